#pragma once

#include <Eigen/Core>
#include <vector>

#include "findings/observation.hpp"
#include "terrain/ingest/ingest.hpp"

namespace terrain::ingest {

/// What is known of "actual" besides its frames.
struct MotionHints {
  bool never_sideways = false;
  double lag = 0;     ///< s by which holding and differentiating make it late
  std::string fixes;  ///< a topic of GNSS fixes that was also recorded, if any
};

/// Finds what would spoil training in how the motion relates to the commands, the gyro and the wheels.
class Diagnosis {
 public:
  /// Times are told from `origin`.
  Diagnosis(double rate_hz, Nanoseconds origin) : rate_hz_(rate_hz), origin_(origin) {}

  /// Frames must come in order. They are kept from the first valid one on, up to a fixed number.
  void add(const Observation& frame);

  /// Adds the responses and warnings to a summary that holds the streams.
  void report(const MotionHints& hints, RunSummary& summary) const;
  std::vector<TracePoint> trace(int behaviors) const;

 private:
  bool copies_command() const;
  /// The share of the forward speed, second by second, that no linear function of the wheels' speeds explains.
  std::optional<double> share_beyond_wheels() const;
  /// Returns whether the commands are there when the robot moves.
  bool report_commands(RunSummary& summary) const;
  void report_gyro(RunSummary& summary) const;

  double rate_hz_;
  Nanoseconds origin_;
  std::vector<Observation> frames_;
  std::size_t paused_frames_ = 0;
  long wheel_frames_ = 0;
  Eigen::VectorXd wheel_sums_;      ///< z: the wheels and the forward speed, summed over the present second
  Eigen::MatrixXd wheel_products_;  ///< Σ z zᵀ over the seconds
};

}  // namespace terrain::ingest
