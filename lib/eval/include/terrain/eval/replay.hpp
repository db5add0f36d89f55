#pragma once

#include <optional>
#include <string>
#include <vector>

#include "terrain/data/dataset.hpp"
#include "terrain/eval/named_model.hpp"
#include "terrain/eval/trial_results.hpp"

namespace terrain::eval {

/// What a recording can tell about one model on one terrain. Each list has one mean absolute error for each behavior.
struct ReplayRow {
  std::string terrain;  ///< kAllTerrains for the row over all, which is there when there are several
  std::string method;
  int runs = 0;
  Eigen::Index frames = 0;
  std::vector<double> imitation_error;  ///< the policy's behavior against the recorded expected one
  /// Per second, between the measured behavior and the one predicted from features and past differences only.
  double inconsistency = 0;
  double position_error = 0;  ///< its two parts: m/s
  double heading_error = 0;   ///< rad/s
  /// Forecasts of the mean difference over the next 0.5 s: the model's (empty if it has no offset), zero, and the
  /// newest difference.
  std::vector<double> forecast_error;
  std::vector<double> no_offset_error;
  std::vector<double> last_difference_error;
};

inline constexpr const char* kAllTerrains = "(all)";

/// Column names with units for `count` behaviors.
std::vector<std::string> behavior_names(Eigen::Index count);

struct ReplayResults {
  Provenance provenance;
  std::vector<std::string> behaviors;  ///< column names with units: "speed (m/s)", "yaw rate (rad/s)", …
  std::vector<ReplayRow> rows;         ///< by terrain, then by model
  std::vector<std::string> warnings;   ///< such as a run that was in a model's training set
  bool simulated = false;              ///< some of the runs are
};

/// Replays every run through every model. All models are scored on the same frames.
ReplayResults replay(const data::Dataset& dataset, const std::vector<NamedModel>& models);

/// The replay inconsistency per second on `spans`, as a score for cross-validation; unset if they are too short.
/// The first `warm_up` frames of each valid stretch are not scored (never fewer than history + delay): give the
/// largest of all models that are compared, so that they are scored on the same frames.
std::optional<double> replay_inconsistency(const control::Model& model, const data::Dataset& dataset,
                                           const std::vector<data::Span>& spans, int warm_up = 0);

}  // namespace terrain::eval
