#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "terrain/control/model.hpp"

namespace terrain::learn {

enum class Solver {
  kAuto,   ///< The fast solver. Groups that are zero at the optimum come out exactly zero.
  kPaper,  ///< Algorithm 1, mended: a d × d factorisation in each iteration.
};

/// The state of the policy's fit after one iteration.
struct Iteration {
  int number = 0;  ///< from 1
  double objective = 0;
  double duality_gap = 0;  ///< relative
};

/// The forecast's λ1 as a share of its own λ_max, unless TrainOptions::forecast_lambda is set.
inline constexpr double kForecastLambdaShare = 0.05;

struct TrainOptions {
  control::Method method = control::Method::kConsistent;
  double lambda1 = 0.1;  ///< weight of the modality norm; the ridge weight of lfd and mm-lfd
  double lambda2 = 10;   ///< weight of the temporal norm; consistent only
  int history = 15;      ///< c, frames; lfd and mm-lfd always use 1
  int delay = 0;         ///< D, frames; consistent only
  /// The policy's inputs. Empty: the default of the method, which includes `route` where the runs have it.
  std::vector<std::string> modalities;

  Solver solver = Solver::kAuto;
  double tolerance = 1e-6;  ///< on the relative duality gap
  int max_iterations = 5000;

  std::optional<double> forecast_lambda;  ///< λ1 of the forecast of consistent and consistent-plus

  /// Gains of tral-pi and of the offset law gain-pi: one for each behavior, or one for all.
  std::vector<double> proportional_gains = {0.3};
  std::vector<double> integral_gains = {1.5};  ///< 1/s

  control::DriveTuning drive_tuning = {.easing = 0};  ///< of consistent-plus

  std::function<void(const Iteration&)> on_iteration;  ///< may be empty

  /// Who steers. It does not change the fit. Only speed and yaw rate can be steered by a route.
  control::Steering steering = control::Steering::kRoute;
};

/// Throws a UsageError that names the flag of the first option out of range.
void validate(const TrainOptions& options);

/// Which options change a method's model; every method uses lambda1.
bool uses_lambda2(control::Method method);
bool uses_history(control::Method method);
bool uses_delay(control::Method method);

}  // namespace terrain::learn
