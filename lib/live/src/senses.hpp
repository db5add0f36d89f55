#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "receiver.hpp"
#include "terrain/control/pipeline.hpp"
#include "terrain/features/feature_feed.hpp"

namespace terrain::live {

/// Hands the decoded rows of the sensors to the pipeline. It keeps the pose, which has yet to be placed in the route's
/// frame.
class Senses {
 public:
  struct TimedPose {
    Nanoseconds time;
    features::Pose pose;  ///< in the fixed frame of "actual"
  };

  Senses(const Wiring& wiring, control::Pipeline& pipeline);

  /// As Receiver::Listener's.
  void prepare(const Wire& wire, const streams::Decoder& decoder);
  bool take_row(const Wire& wire, Nanoseconds time, std::span<const double> row);
  /// What the base obeys. Positions without a heading need it to tell forward from reverse.
  void take_command(Nanoseconds time, const Command& command);

  const std::optional<TimedPose>& pose() const { return pose_; }
  /// Forgets all samples, those in the pipeline too.
  void reset();

 private:
  std::vector<std::size_t> columns_of(const Wire& wire, const std::string& modality, const streams::Decoder& decoder,
                                      std::size_t width) const;
  std::span<const double> pick(const std::vector<std::size_t>& columns, std::span<const double> row);
  void take_values(const Wire& wire, Nanoseconds time, std::span<const double> row);
  void take_motion(const Wire& wire, Nanoseconds time, std::span<const double> row);

  const Wiring& wiring_;
  control::Pipeline& pipeline_;
  features::FeatureFeed feed_;
  std::map<std::string, std::vector<std::size_t>> columns_;  ///< of each modality of plain numbers, in its role's row
  std::vector<std::size_t> wheel_columns_;
  std::vector<double> picked_;
  std::optional<streams::MotionTracker> tracker_;
  std::optional<TimedPose> pose_;
};

}  // namespace terrain::live
