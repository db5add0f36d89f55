#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "terrain/control/drive_model.hpp"
#include "terrain/control/response_model.hpp"
#include "terrain/control/twin.hpp"

namespace terrain::control {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// How a model was learned, which also fixes its offset law.
enum class Method { kLfd, kMmLfd, kTral, kConsistent, kTralPi, kConsistentPlus };

/// "lfd", "mm-lfd", "tral", "consistent", "tral-pi" and "consistent-plus", in the order of Method.
const std::vector<std::string>& method_names();
const std::string& method_name(Method method);
/// Throws std::invalid_argument for an unknown name.
Method method_from_name(std::string_view name);

/// Who gives the yaw rate on a route: the route follower, or W as in the paper.
enum class Steering { kLearned, kRoute };

/// "learned" and "route", in the order of Steering.
const std::vector<std::string>& steering_names();
const std::string& steering_name(Steering steering);
/// Throws std::invalid_argument for an unknown name.
Steering steering_from_name(std::string_view name);

/// What Model::forecast gives for each behavior.
enum class ForecastKind {
  kDifference,  ///< actual − command, as in models of format 1
  kGain,        ///< actual / command − 1; for `consistent-plus`, the logarithm of a factor on its drive's gain
};

/// The weights of one modality with q features, for c lags and r outputs.
struct ModalityWeights {
  std::string name;
  Eigen::VectorXd mean;   ///< q
  Eigen::VectorXd scale;  ///< q; the weights act on (feature − mean) / scale
  RowMatrix weights;      ///< c·q × r: row lag·q + feature, lag 0 first
};

/// A linear function of the last c frames: intercept + Σ_modalities Σ_lags Wᵀ x(t − lag).
struct LaggedMap {
  std::vector<ModalityWeights> modalities;  ///< sorted by name; each may have its own number of lags
  Eigen::VectorXd intercept;                ///< r; empty for a map that the method does not have
};

/// Gains of the velocity loop of `tral-pi` and OffsetLaw::kGainPi, one for each behavior; may be empty otherwise.
struct PiGains {
  Eigen::VectorXd proportional;
  Eigen::VectorXd integral;  ///< 1/s
};

/// A run that a model was fitted on. The fingerprint recognises it under another name.
struct TrainingRun {
  std::string name;
  std::uint64_t fingerprint = 0;
};

/// How the fit went: for reports only.
struct TrainingRecord {
  std::vector<TrainingRun> runs;
  std::vector<double> objectives;            ///< one for each iteration
  std::vector<double> duality_gaps;          ///< one for each iteration
  std::map<std::string, double> importance;  ///< of each modality; sums to 1 unless all are 0
  bool judged = false;                       ///< whether training came to a verdict, which found these faults
  std::vector<std::string> offset_faults = {};
  std::vector<std::string> policy_faults = {};
};

/// All that a controller needs. A behavior has r values: forward speed (m/s) and yaw rate (rad/s) by default.
struct Model {
  Method method = Method::kConsistent;
  int history = 15;  ///< c, frames
  int delay = 0;     ///< D, frames: U was fitted on the differences at lags D … D + c − 1
  double lambda1 = 0.1;
  double lambda2 = 10;
  double rate_hz = 30;

  LaggedMap policy;              ///< b and W of Eq. 5: the expected behavior
  RowMatrix difference_weights;  ///< U of Eq. 5, c·r × r: row lag·r + input. Zero for methods without it.
  LaggedMap forecast;            ///< ṽ: the slip over the next kForecastSeconds, see ForecastKind
  PiGains pi;
  /// Of `consistent-plus`, whose forecast is of what this model leaves unexplained.
  DriveModel drive;

  Eigen::VectorXd lowest_behavior;   ///< r: the range of the commands in the training runs
  Eigen::VectorXd highest_behavior;  ///< r

  std::map<std::string, std::string> feature_settings;  ///< by modality, as in the training runs
  TrainingRecord training;

  Steering steering = Steering::kLearned;
  ForecastKind forecast_kind = ForecastKind::kDifference;
  ResponseModel response = {};
  /// By modality: the root mean square of the standardised features that nearly all training frames stay under.
  std::map<std::string, double> usual_distance = {};
  /// The robot config of the training runs (topics, types, mounts) as JSON text; empty if they have none.
  std::string robot = {};
  /// What `response` and `drive` sum up. Empty in a model of an earlier release.
  Twin twin = {};

  Eigen::Index behaviors() const { return policy.intercept.size(); }
};

/// The span of the forecast, s.
inline constexpr double kForecastSeconds = 0.5;

/// The same in frames, at least 1.
int forecast_frames(double rate_hz);

/// Throws std::invalid_argument if shapes disagree or a number is not finite.
void validate(const Model& model);

}  // namespace terrain::control
