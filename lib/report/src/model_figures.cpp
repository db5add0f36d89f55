#include "model_figures.hpp"

#include <cmath>
#include <numeric>

#include "terrain/control/importance.hpp"
#include "terrain/report/line_chart.hpp"

namespace terrain::report {
namespace {

std::vector<double> counting_from(double first, std::size_t count) {
  std::vector<double> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

}  // namespace

std::string convergence_svg(const control::TrainingRecord& record, const std::string& name) {
  std::vector<double> excess = record.objectives;
  for (double& objective : excess) objective = objective / record.objectives.back() - 1;
  return to_svg(
      LineChart{.title = "Convergence: " + name,
                .x = {.label = "Iteration", .from_zero = true},
                .y = {.label = "Relative to the objective", .logarithmic = true},
                .series = {{"objective above its last value", counting_from(1, excess.size()), excess},
                           {"duality gap", counting_from(1, record.duality_gaps.size()), record.duality_gaps}}});
}

std::vector<Figure> model_figures(const control::Model& model, const std::string& name) {
  std::vector<Figure> figures;
  BarChart modalities{.title = "Importance of modalities: " + name, .value_label = "Share of the weights' norms"};
  for (const auto& [modality, share] : model.training.importance) {
    modalities.labels.push_back(modality);
    modalities.values.push_back(share);
  }
  if (modalities.labels.size() > 1) figures.push_back({"modalities", to_svg(modalities)});

  LineChart lags{.title = "Importance of lags: " + name,
                 .x = {"Lag (frames)"},
                 .y = {.label = "Share of the weights' norms", .from_zero = true}};
  if (const auto shares = control::policy_lag_importance(model); shares.size() > 1 && any_used(shares)) {
    lags.series.push_back({"W: features", counting_from(0, shares.size()), shares});
  }
  if (const auto shares = control::difference_lag_importance(model); shares.size() > 1 && any_used(shares)) {
    lags.series.push_back({"U: differences", counting_from(model.delay, shares.size()), shares});
  }
  if (!lags.series.empty()) figures.push_back({"lags", to_svg(lags)});

  if (model.training.objectives.size() > 1) figures.push_back({"convergence", convergence_svg(model.training, name)});
  return figures;
}

}  // namespace terrain::report
