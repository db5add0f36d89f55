#pragma once

#include <algorithm>
#include <array>

#include "terrain/eval/trial_results.hpp"

namespace terrain::eval {

/// A figure that is averaged over successful trials. Lower is better.
struct Metric {
  const char* key;   ///< in results.json, TrialRow::wins and Difference::metric
  const char* name;  ///< within a sentence
  const char* unit;  ///< may be empty
  int decimals;
  std::optional<Estimate> TrialRow::*estimate;
  std::optional<double> (*of_trial)(const TrialMetrics&);
};

inline constexpr Metric kTraversalTime{
    "traversal_time", "traversal time", "s", 1, &TrialRow::traversal_time, [](const TrialMetrics& trial) {
      return std::optional(trial.traversal_time);
    }};
inline constexpr Metric kInconsistency{
    "inconsistency", "inconsistency", "", 2, &TrialRow::inconsistency, [](const TrialMetrics& trial) {
      return std::optional(trial.inconsistency.total());
    }};
inline constexpr Metric kPositionError{
    "position_error", "position error", "m", 2, &TrialRow::position_error, [](const TrialMetrics& trial) {
      return std::optional(trial.inconsistency.position);
    }};
inline constexpr Metric kHeadingError{
    "heading_error", "heading error", "rad", 2, &TrialRow::heading_error, [](const TrialMetrics& trial) {
      return std::optional(trial.inconsistency.heading);
    }};
inline constexpr Metric kJerkiness{
    "jerkiness", "jerkiness",          "m/s³",
    1,           &TrialRow::jerkiness, [](const TrialMetrics& trial) { return trial.jerkiness; }};
inline constexpr Metric kSmoothedJerkiness{"smoothed_jerkiness",
                                           "smoothed jerkiness",
                                           "m/s³",
                                           2,
                                           &TrialRow::smoothed_jerkiness,
                                           [](const TrialMetrics& trial) { return trial.smoothed_jerkiness; }};
inline constexpr Metric kCrossTrack{
    "cross_track", "cross-track error", "m", 3, &TrialRow::cross_track, [](const TrialMetrics& trial) {
      return trial.cross_track;
    }};
inline constexpr Metric kCrossTrackMax{
    "cross_track_max", "peak cross-track error", "m", 3, &TrialRow::cross_track_max, [](const TrialMetrics& trial) {
      return trial.cross_track_max;
    }};

inline constexpr std::array kMetrics = {kTraversalTime, kInconsistency,     kPositionError, kHeadingError,
                                        kJerkiness,     kSmoothedJerkiness, kCrossTrack,    kCrossTrackMax};

/// The key of the one figure that counts every trial.
inline constexpr const char* kFailureRate = "failure_rate";

inline bool is_reference(const TrialResults& results, const std::string& method) {
  return std::ranges::count(results.references, method) > 0;
}

}  // namespace terrain::eval
