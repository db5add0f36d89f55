#pragma once

#include <optional>
#include <vector>

#include "terrain/eval/metrics.hpp"

namespace terrain::eval {

inline constexpr double kStallDistance = 0.1;  ///< m
inline constexpr double kStallTurn = 0.1;      ///< rad, of a robot that turns on the spot
inline constexpr double kStallSeconds = 5;
inline constexpr double kAtGoal = 0.5;  ///< m before its goal, within which a robot may stop
inline constexpr double kHand = 0.05;   ///< m that make no difference there

/// The route of `options` where the run's poses are: with `align_start`, moved to the run's first pose.
std::optional<control::Route> route_of_run(const PlanarPath& path, const TrialOptions& options);

/// The located frames of a run, seen from above. Index i stands for the run's frame frames[i].
struct Course {
  Course(const data::Run& of, double rate_hz, const TrialOptions& options);

  std::size_t size() const { return frames.size(); }
  Eigen::Vector2d place(std::size_t index) const { return poses[index].head<2>(); }
  auto expected(std::size_t index) const { return run.expected.row(frames[index]); }
  /// Along the first pose's heading, and to the left of it.
  Eigen::Vector2d from_start(std::size_t index) const;

  /// Whether so little is missing between `index` and the next that the run can be taken to go on.
  bool continues(std::size_t index) const { return times[index + 1] - times[index] <= longest_gap; }
  bool told_to_drive(std::size_t index) const;
  bool told_to_turn(std::size_t index) const;

  const data::Run& run;
  double longest_gap;  ///< s
  double duration;     ///< s from the run's first frame to its last, located or not
  std::vector<Eigen::Index> frames;
  std::vector<double> times;           ///< s from the run's first frame
  std::vector<Eigen::Vector3d> poses;  ///< x, y and heading
  std::optional<control::Route> route;
  std::vector<double> along;        ///< m along the route, never falling; empty without one
  std::vector<double> cross_track;  ///< m from it
};

/// How far a course has come at each index, in metres of its track. It may stop once `length` is reached.
std::vector<double> track_progress(const Course& course, double length, bool straight);

/// The first failure among the first `count` indices, or kSuccess. `open_ended` is for a run that crosses no finish
/// line, which must also end soundly.
std::string find_outcome(const Course& course, std::size_t count, const TrialOptions& options, bool open_ended);

}  // namespace terrain::eval
