#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "terrain/eval/metrics.hpp"
#include "terrain/learn/robot.hpp"

namespace terrain::eval {

/// In place of a terrain's name, for figures over all of them.
inline constexpr const char* kAllTerrains = "(all)";

/// What made a result.
struct Provenance {
  std::string version;
  std::map<std::string, std::string> settings;  ///< flags, seeds and input files
};

/// A run thinned to about five samples a second, for figures. All series but the route have the same length.
struct Trace {
  std::vector<double> time;                          ///< s from the start
  std::vector<std::array<double, 2>> actual_path;    ///< x, y in m
  std::vector<std::array<double, 2>> expected_path;  ///< the expected behavior integrated from the first pose
  std::vector<std::vector<double>> expected;         ///< one series for each behavior
  std::vector<std::vector<double>> actual;
  std::vector<std::vector<double>> command;
  std::vector<std::array<double, 2>> route = {};  ///< x, y in m; empty without one
};

struct Trial {
  std::string terrain;
  std::string method;
  std::string name;                        ///< the run's name, or the number of a simulated trial
  std::optional<std::uint64_t> seed;       ///< of a simulated trial
  std::map<std::string, double> setbacks;  ///< of a simulated trial
  TrialMetrics metrics;
  Trace trace;
  int replicate = 1;  ///< which of several pooled results it is from
};

struct Interval {
  double low = 0;
  double high = 0;
};

/// A mean over trials, with Student's 95% interval where there are at least two.
struct Estimate {
  double mean = 0;
  std::optional<Interval> interval;
};

/// The trials of one method on one terrain. The estimates count successful trials, and are unset without any.
struct TrialRow {
  std::string terrain;
  std::string method;
  int trials = 0;
  int failures = 0;
  Interval failure_rate_interval;  ///< Wilson's 95% interval, as a fraction
  std::optional<Estimate> traversal_time;
  std::optional<Estimate> inconsistency;
  std::optional<Estimate> position_error;  ///< the two parts of the inconsistency
  std::optional<Estimate> heading_error;
  std::optional<Estimate> jerkiness;
  std::optional<Estimate> smoothed_jerkiness = {};
  std::optional<Estimate> cross_track = {};
  std::optional<Estimate> cross_track_max = {};  ///< the mean of each trial's largest
  int terrains = 1;                              ///< how many the estimates are over
  /// The keys of the metrics, "failure_rate" among them, in which it is significantly lower than every other method
  /// but the references.
  std::vector<std::string> wins = {};
};

/// A method less a baseline in one metric, on the terrains where both have it, each with the same weight.
struct Difference {
  std::string terrain;  ///< as in the rows that it belongs to
  std::string metric;   ///< the key in results.json; "failure_rate" is a fraction
  std::string method;
  std::string baseline;
  double mean = 0;
  std::optional<Interval> interval;  ///< 95%; unset with too few trials
  double baseline_mean = 0;          ///< on the same trials
  bool paired = false;               ///< both drove the same trials, and those count in which both succeeded
  int terrains = 0;

  /// Whether the interval excludes zero.
  bool is_significant() const;
};

/// One method over all terrains. The means are over the terrains on which every method but the references has
/// a success, so that failing on hard ground does not look good; they are unset if there is no such terrain.
/// A method without any success is left out of that rule.
struct MethodSummary {
  std::string method;
  int trials = 0;
  int failures = 0;
  int terrains = 0;  ///< how many the means are over
  std::optional<double> traversal_time;
  std::optional<double> inconsistency;
  std::optional<double> jerkiness;
  std::optional<double> smoothed_jerkiness = {};
  std::optional<double> cross_track = {};
  std::optional<double> cross_track_max = {};
};

/// Terrains that share a table, like those of the paper's Tables I and II.
struct TerrainGroup {
  std::string title;
  std::vector<std::string> terrains;
};

/// What one column sent in its trials on a twin, and to what effect.
struct CommandUse {
  std::string method;
  std::vector<double> largest;  ///< size of each behavior's command
  double outside_share = 0;     ///< of the frames, whose command is unlike any that was recorded on that terrain
  std::optional<double> saved_share = {};  ///< by which its offset lowers the same model's inconsistency
};

struct TrialResults {
  bool simulated = false;
  Provenance provenance;
  std::vector<TerrainGroup> groups;  ///< every terrain is in exactly one
  std::vector<std::string> methods;  ///< in the order of the columns
  /// Those of `methods` that are shown only for comparison, such as the scripted driver: never marked as best.
  std::vector<std::string> references;
  std::vector<TrialRow> rows;
  std::vector<MethodSummary> summaries;
  std::vector<Trial> trials;
  /// Like `rows`, over several terrains as MethodSummary is. `terrain` is kAllTerrains and then, if there are several
  /// groups, the title of each.
  std::vector<TrialRow> means = {};
  std::vector<Difference> differences = {};       ///< of each pair of methods, once, for `rows`
  std::vector<Difference> mean_differences = {};  ///< likewise for `means`
  int replicates = 1;                             ///< with several, every interval spans them
  std::vector<std::string> warnings = {};
  std::string plant = {};               ///< what simulated trials were driven on; empty for the built-in Husky
  std::vector<std::string> notes = {};  ///< sentences for under every table
  std::optional<learn::RobotDescription> robot = {};  ///< of the twin that the trials were driven on
  std::vector<CommandUse> commands = {};
};

/// `method` less `baseline`, whichever way round it is stored.
std::optional<Difference> find_difference(const std::vector<Difference>& differences, const std::string& terrain,
                                          const std::string& metric, const std::string& method,
                                          const std::string& baseline);

/// The mean of `values` and its interval; unset if there are none.
std::optional<Estimate> estimate(const std::vector<double>& values);

/// Thins the first `frames` frames of a run.
Trace make_trace(const data::Frames& run, Eigen::Index frames, double rate_hz);

/// Groups trials by terrain and method, each in order of first appearance, into one untitled group.
TrialResults summarise(std::vector<Trial> trials, std::vector<std::string> references = {});
/// The same, with means for each of `groups` as well.
TrialResults summarise(std::vector<Trial> trials, std::vector<std::string> references,
                       std::vector<TerrainGroup> groups);

/// The metrics and trace of one run, under its labels.
Trial score_run(const data::Run& run, double rate_hz, const TrialOptions& options = {});

/// Scores every run of a dataset as a recorded trial.
TrialResults evaluate_trials(const data::Dataset& dataset, const TrialOptions& options = {});

}  // namespace terrain::eval
