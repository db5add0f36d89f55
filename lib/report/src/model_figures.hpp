#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "terrain/control/model.hpp"
#include "terrain/report/charts.hpp"

namespace terrain::report {

/// The objective and the duality gap by iteration.
std::string convergence_svg(const control::TrainingRecord& record, const std::string& name);

/// Whether any of these shares of importance is above zero.
inline bool any_used(const std::vector<double>& shares) {
  return std::ranges::any_of(shares, [](double share) { return share > 0; });
}

/// Those that the model has of: the importance of its modalities, that of its lags, and its convergence.
std::vector<Figure> model_figures(const control::Model& model, const std::string& name);

}  // namespace terrain::report
