#pragma once

#include <string>
#include <vector>

#include "terrain/control/model.hpp"
#include "terrain/report/charts.hpp"

namespace terrain::report {

/// The objective and the duality gap by iteration.
std::string convergence_svg(const control::TrainingRecord& record, const std::string& name);

/// Each lag's share of Σ‖W_lag‖, over all modalities, and of Σ‖U_lag‖; lag 0 first. Empty where all are zero.
std::vector<double> policy_lag_shares(const control::Model& model);
std::vector<double> difference_lag_shares(const control::Model& model);

/// Those that the model has of: the importance of its modalities, that of its lags, and its convergence.
std::vector<Figure> model_figures(const control::Model& model, const std::string& name);

}  // namespace terrain::report
