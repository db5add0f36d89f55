#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>

#include "terrain/control/route.hpp"
#include "terrain/data/dataset.hpp"

namespace terrain::eval {

/// T × 3: x (m), y (m) and heading (rad) in the plane.
using PlanarPath = Eigen::Matrix<double, Eigen::Dynamic, 3, Eigen::RowMajor>;

/// Sums over 1 s windows of the error at each window's end.
struct Inconsistency {
  double position = 0;  ///< m
  double heading = 0;   ///< rad

  double total() const { return position + heading; }
};

/// The pose after `seconds` at a constant behavior, on an exact arc. A behavior is (speed), (speed, yaw rate) or
/// (speed, yaw rate, sideways speed); further values are ignored.
Eigen::Vector3d advance(const Eigen::Vector3d& pose, const Eigen::Ref<const Eigen::RowVectorXd>& behavior,
                        double seconds);

/// The inconsistency between two series of behaviors (frames × r), each frame held for 1 / rate_hz.
Inconsistency inconsistency_between(const Eigen::Ref<const data::RowMatrix>& expected,
                                    const Eigen::Ref<const data::RowMatrix>& actual, double rate_hz);

struct TrialOptions {
  /// The finish line lies this far (m) along the route or, without one, along the run's own way.
  /// Unset: the run ends at its last frame.
  std::optional<double> track_length;
  /// A run that strays further (m) from the route, or without one from the line of its initial heading, has left
  /// the track. Unset: no bound.
  std::optional<double> track_half_width;
  /// A run that takes longer (s) has timed out. Unset: no bound.
  std::optional<double> time_limit;
  /// What the cross-track error is measured from, in the frame of the run's poses.
  std::optional<control::Route> route = {};
  /// Without a track length, the route's goal is the finish line.
  bool finish_at_goal = false;
  /// The route is given from the run's first pose, with x ahead: for poses whose origin differs from run to run.
  bool align_start = false;
};

/// Throws a UsageError unless every option that is set is positive.
void validate(const TrialOptions& options);

inline constexpr const char* kSuccess = "success";

/// The metrics of one run, up to its finish line.
struct TrialMetrics {
  /// kSuccess, "flip", "stall", "left-track", "timeout", "unfinished", "cut-short" or the run's own.
  std::string outcome;
  double traversal_time = 0;  ///< s
  Inconsistency inconsistency;
  std::optional<double> jerkiness;                ///< m/s³; unset for a run with too few valid frames
  Eigen::Index frames = 0;                        ///< how many frames, from the first, were scored
  std::optional<double> smoothed_jerkiness = {};  ///< m/s³, of the acceleration below 2.5 Hz
  std::optional<double> cross_track = {};         ///< m, the mean while told to move; unset without a route
  std::optional<double> cross_track_max = {};     ///< m
  /// The share of the time that was not lost in gaps. The inconsistency is scaled up to make up for them.
  double coverage = 1;
  std::optional<double> distance = {};  ///< m of the track that it covered; unset without a finish line
  /// It is labelled a success but ends well short of the finish line, so its figures count in no mean.
  bool partial = false;

  bool succeeded() const { return outcome == kSuccess; }
};

/// Scores a run. Its own outcome, where it has one, wins over the one found from its poses.
TrialMetrics measure_trial(const data::Run& run, double rate_hz, const TrialOptions& options = {});

/// The run's poses in the plane or, where it has none, the integral of its actual behavior.
/// An invalid frame repeats the pose before it.
PlanarPath actual_path(const data::Frames& frames, double rate_hz);

/// The integral of the expected behavior from the run's first pose, never reset.
PlanarPath expected_path(const data::Frames& frames, double rate_hz);

}  // namespace terrain::eval
