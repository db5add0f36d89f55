#pragma once

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "terrain/control/model.hpp"

namespace terrain::eval::sweep {

/// A setting that can be swept.
struct Axis {
  std::string name;  ///< its column in results.csv; with "-" for "_", its flag
  std::string help;
  bool (*applies)(control::Method) = nullptr;
  std::vector<double> defaults;  ///< empty for a penalty, whose defaults follow from λ_max
  int simpler = 0;               ///< +1 if a larger value makes a simpler model, −1 if a smaller one does

  /// For an axis that needs no refit: puts a value into a fitted model.
  std::function<void(control::Model&, double)> set;
  /// The key of terrain-train --config. Axes that share one make a list, with a value for each behavior.
  std::string train_key;

  /// Whether it is one of control::drive_settings(), which replay can score if they change the forecast.
  bool is_drive_setting = false;
  double usual = 0;  ///< a drive setting's value in a model that is not tuned
  double largest = HUGE_VAL;
};

/// The places in axes() of those that need a refit. All others follow them.
enum FitAxis : std::size_t { kLambda1, kLambda2, kHistory, kDelay, kFitAxes };

const std::vector<Axis>& axes();

/// "--kp-speed" for "kp_speed".
std::string flag_of(const Axis& axis);

}  // namespace terrain::eval::sweep
