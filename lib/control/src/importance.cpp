#include "terrain/control/importance.hpp"

#include <cmath>
#include <numeric>

namespace terrain::control {
namespace {

std::vector<double> shares_of_norms(std::vector<double> squares) {
  for (double& value : squares) value = std::sqrt(value);
  const double sum = std::accumulate(squares.begin(), squares.end(), 0.0);
  for (double& value : squares) value = sum > 0 ? value / sum : 0;
  return squares;
}

/// Adds the squares of each lag's `rows` rows of `weights`.
void add_lag_squares(const RowMatrix& weights, Eigen::Index rows, std::vector<double>& squares) {
  for (Eigen::Index lag = 0; rows > 0 && lag < weights.rows() / rows; ++lag) {
    if (std::ssize(squares) == lag) squares.push_back(0);
    squares[lag] += weights.middleRows(lag * rows, rows).squaredNorm();
  }
}

}  // namespace

std::map<std::string, double> modality_importance(const Model& model) {
  const std::vector<ModalityWeights>& modalities = model.policy.modalities;
  std::vector<double> squares;
  squares.reserve(modalities.size());
  for (const ModalityWeights& modality : modalities) squares.push_back(modality.weights.squaredNorm());
  std::map<std::string, double> importance;
  for (const double share : shares_of_norms(squares)) importance.emplace(modalities[importance.size()].name, share);
  return importance;
}

std::vector<double> policy_lag_importance(const Model& model) {
  std::vector<double> squares;
  for (const ModalityWeights& modality : model.policy.modalities) {
    add_lag_squares(modality.weights, modality.mean.size(), squares);
  }
  return shares_of_norms(squares);
}

std::vector<double> difference_lag_importance(const Model& model) {
  std::vector<double> squares;
  add_lag_squares(model.difference_weights, model.behaviors(), squares);
  return shares_of_norms(squares);
}

}  // namespace terrain::control
