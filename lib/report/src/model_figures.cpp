#include "model_figures.hpp"

#include <cmath>
#include <numeric>

#include "terrain/report/line_chart.hpp"

namespace terrain::report {
namespace {

std::vector<double> counting_from(double first, std::size_t count) {
  std::vector<double> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

/// Adds the squares of each lag's `rows` rows of `weights`.
void add_lag_squares(const control::RowMatrix& weights, Eigen::Index rows, std::vector<double>& squares) {
  for (std::size_t lag = 0; rows > 0 && static_cast<Eigen::Index>(lag) < weights.rows() / rows; ++lag) {
    if (squares.size() == lag) squares.push_back(0);
    squares[lag] += weights.middleRows(lag * rows, rows).squaredNorm();
  }
}

std::vector<double> shares_of_norms(std::vector<double> squares) {
  for (double& value : squares) value = std::sqrt(value);
  const double sum = std::accumulate(squares.begin(), squares.end(), 0.0);
  for (double& value : squares) value /= sum;
  return sum > 0 ? squares : std::vector<double>{};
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

std::vector<double> policy_lag_shares(const control::Model& model) {
  std::vector<double> squares;
  for (const control::ModalityWeights& modality : model.policy.modalities) {
    add_lag_squares(modality.weights, modality.mean.size(), squares);
  }
  return shares_of_norms(squares);
}

std::vector<double> difference_lag_shares(const control::Model& model) {
  std::vector<double> squares;
  add_lag_squares(model.difference_weights, model.behaviors(), squares);
  return shares_of_norms(squares);
}

std::vector<Figure> model_figures(const control::Model& model, const std::string& name) {
  std::vector<Figure> figures;
  BarChart modalities{.title = "Importance of modalities: " + name, .value_label = "Share of the weights' norms"};
  for (const auto& [modality, share] : model.training.importance) {
    modalities.labels.push_back(modality);
    modalities.values.push_back(share);
  }
  if (!modalities.labels.empty()) figures.push_back({"modalities", to_svg(modalities)});

  LineChart lags{.title = "Importance of lags: " + name,
                 .x = {"Lag (frames)"},
                 .y = {.label = "Share of the weights' norms", .from_zero = true}};
  if (const auto shares = policy_lag_shares(model); shares.size() > 1) {
    lags.series.push_back({"W: features", counting_from(0, shares.size()), shares});
  }
  if (const auto shares = difference_lag_shares(model); !shares.empty()) {
    lags.series.push_back({"U: differences", counting_from(model.delay, shares.size()), shares});
  }
  if (!lags.series.empty()) figures.push_back({"lags", to_svg(lags)});

  if (model.training.objectives.size() > 1) figures.push_back({"convergence", convergence_svg(model.training, name)});
  return figures;
}

}  // namespace terrain::report
