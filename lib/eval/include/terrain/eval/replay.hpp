#pragma once

#include <optional>
#include <string>
#include <vector>

#include "terrain/data/dataset.hpp"
#include "terrain/eval/named_model.hpp"
#include "terrain/eval/trial_results.hpp"
#include "terrain/learn/verdict.hpp"

namespace terrain::eval {

/// What a recording can tell about one model on one terrain. Each list has one mean absolute error for each behavior.
struct ReplayRow {
  std::string terrain;  ///< kAllTerrains for the row over all, which is there when there are several
  std::string method;
  int runs = 0;
  Eigen::Index frames = 0;
  std::vector<double> imitation_error;  ///< the policy's behavior against the recorded expected one
  /// The prediction error: the inconsistency's formula, per second, between the measured behavior and the one predicted
  /// from features and past differences only. NaN for a policy that copies the robot's own speed.
  double inconsistency = 0;
  double position_error = 0;  ///< its two parts: m/s
  double heading_error = 0;   ///< rad/s
  /// Forecasts of the mean difference over the next 0.5 s: the model's (empty if it has no offset), zero, and the
  /// newest difference.
  std::vector<double> forecast_error;
  std::vector<double> no_offset_error;
  std::vector<double> last_difference_error;
  /// Actual over command, by least squares: what the model's forecast implies (empty if it has no offset), and what
  /// was measured. NaN for a behavior that was never commanded.
  std::vector<double> learned_gain = {};
  std::vector<double> measured_gain = {};
  double learned_speed = 0;   ///< the mean size of the policy's first behavior
  double recorded_speed = 0;  ///< that of the recorded expected one
  std::string name = {};      ///< of the run, in ReplayResults::runs
};

/// The first minute of a run's longest valid stretch, at about five samples a second. One series for each behavior,
/// in which a sample is the mean over the next 0.5 s.
struct ReplayTrace {
  std::string terrain;
  std::string method;
  std::string name;          ///< of the run
  std::vector<double> time;  ///< s from the run's start
  std::vector<std::vector<double>> command;
  std::vector<std::vector<double>> measured;
  std::vector<std::vector<double>>
      predicted;  ///< the command plus the forecast; without an offset, the policy's behavior
};

/// Column names with units for `count` behaviors.
std::vector<std::string> behavior_names(Eigen::Index count);

/// That of terrain-train, on the replayed runs.
struct ReplayVerdict {
  std::string method;
  learn::Verdict verdict;
};

struct ReplayResults {
  Provenance provenance;
  std::vector<std::string> behaviors;        ///< column names with units: "speed (m/s)", "yaw rate (rad/s)", …
  std::vector<ReplayRow> rows;               ///< by terrain, then by model
  std::vector<std::string> warnings;         ///< such as a run that was in a model's training set
  bool simulated = false;                    ///< some of the runs are
  std::vector<ReplayTrace> traces = {};      ///< of up to five runs of each terrain, for each model
  std::vector<ReplayRow> runs = {};          ///< a row for each run and model, from which intervals are taken
  std::vector<ReplayVerdict> verdicts = {};  ///< of each model that is under its own offset law
};

/// Replays every run through every model. All models are scored on the same frames.
ReplayResults replay(const data::Dataset& dataset, const std::vector<NamedModel>& models);

/// A plain sentence for each model whose forecast is worse than no offset on some terrain. It speaks of harm only
/// if the model's verdict, where there is one, finds a fault with its offset.
std::vector<std::string> forecast_warnings(const ReplayResults& results);

/// The replay inconsistency per second on `spans`, as a score for cross-validation; unset if they are too short.
/// The first `warm_up` frames of each valid stretch are not scored (never fewer than history + delay): give the
/// largest of all models that are compared, so that they are scored on the same frames.
std::optional<double> replay_inconsistency(const control::Model& model, const data::Dataset& dataset,
                                           const std::vector<data::Span>& spans, int warm_up = 0);

/// Likewise the mean absolute error of the forecast, summed over the behaviors.
std::optional<double> replay_forecast_error(const control::Model& model, const data::Dataset& dataset,
                                            const std::vector<data::Span>& spans, int warm_up = 0);

}  // namespace terrain::eval
