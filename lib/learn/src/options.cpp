#include "terrain/learn/options.hpp"

#include <fmt/core.h>

#include <cmath>

#include "terrain/base/error.hpp"
#include "terrain/control/methods.hpp"

namespace terrain::learn {
namespace {

void require_option(bool holds, const char* flag, double value, const char* remedy) {
  if (!holds) throw UsageError(flag, fmt::format("cannot be {}", value), remedy);
}

void require_nonnegative(const char* flag, double value) {
  require_option(std::isfinite(value) && value >= 0, flag, value, "give a finite number, 0 or more");
}

}  // namespace

void validate(const TrainOptions& options) {
  require_nonnegative("--lambda1", options.lambda1);
  require_nonnegative("--lambda2", options.lambda2);
  if (options.forecast_lambda) require_nonnegative("--forecast-lambda", *options.forecast_lambda);
  for (const double gain : options.proportional_gains) require_nonnegative("--kp", gain);
  for (const double gain : options.integral_gains) require_nonnegative("--ki", gain);
  for (const control::DriveSetting& setting : control::drive_settings()) {
    const double value = options.drive_tuning.*setting.value;
    require_option(value >= 0 && value <= setting.largest, fmt::format("--{}", setting.name).c_str(), value,
                   fmt::format("give a number from 0 to {}", setting.largest).c_str());
  }
  require_option(options.history >= 1, "--history", options.history, "give a number of frames, 1 or more");
  require_option(options.delay >= 0, "--delay", options.delay, "give a number of frames, 0 or more");
  require_option(options.tolerance > 0 && options.tolerance < 1, "--tol", options.tolerance,
                 "give a number between 0 and 1, such as 1e-6");
  require_option(options.max_iterations >= 1, "--max-iterations", options.max_iterations, "give 1 or more");
}

bool uses_lambda2(control::Method method) {
  return control::traits_of(method).differences;
}

bool uses_history(control::Method method) {
  return control::traits_of(method).history;
}

bool uses_delay(control::Method method) {
  return uses_lambda2(method);
}

}  // namespace terrain::learn
