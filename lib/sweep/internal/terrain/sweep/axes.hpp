#pragma once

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

  /// For an axis that needs no refit: puts a value into a fitted model. Only closed-loop trials can score it.
  void (*set)(control::Model&, double) = nullptr;
  /// The key of terrain-train --config. Axes that share one make a list, with a value for each behavior.
  std::string train_key;
};

/// The places in axes() of those that need a refit. All others follow them.
enum FitAxis : std::size_t { kLambda1, kLambda2, kHistory, kDelay, kFitAxes };

const std::vector<Axis>& axes();

/// "--kp-speed" for "kp_speed".
std::string flag_of(const Axis& axis);

}  // namespace terrain::eval::sweep
