#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "reading/series.hpp"
#include "terrain/ingest/ingest.hpp"

namespace terrain::ingest {

/// What the checks need of one frame.
struct Observation {
  bool valid = false;
  bool timed_out = false;  ///< no command was in force
  bool sent_sideways = false;
  Eigen::RowVector2f sent = Eigen::RowVector2f::Zero();
  Eigen::RowVector2f actual = Eigen::RowVector2f::Zero();
  float gyro_z = std::numeric_limits<float>::quiet_NaN();
  std::span<const float> wheels;  ///< valid only during Diagnosis::add()
};

/// Finds what would spoil training in how the motion relates to the commands, the gyro and the wheels.
class Diagnosis {
 public:
  explicit Diagnosis(double rate_hz) : rate_hz_(rate_hz) {}

  /// Frames must come in order. They are kept from the first valid one on, up to a fixed number.
  void add(const Observation& frame);

  /// Adds the responses and warnings to a summary that holds the streams.
  void report(bool never_sideways, RunSummary& summary) const;

 private:
  std::optional<Response> response(int axis) const;
  bool copies_command() const;
  /// The share of the forward speed, second by second, that no linear function of the wheels' speeds explains.
  std::optional<double> share_beyond_wheels() const;
  void report_commands(RunSummary& summary) const;
  void report_gyro(RunSummary& summary) const;

  double rate_hz_;
  std::vector<Observation> frames_;
  long wheel_frames_ = 0;
  Eigen::VectorXd wheel_sums_;      ///< z: the wheels and the forward speed, summed over the present second
  Eigen::MatrixXd wheel_products_;  ///< Σ z zᵀ over the seconds
};

}  // namespace terrain::ingest
