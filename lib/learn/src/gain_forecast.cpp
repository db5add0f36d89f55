#include "gain_forecast.hpp"

#include <algorithm>

#include "answers.hpp"
#include "held_out.hpp"

namespace terrain::learn {
namespace {

using data::RowMatrix;

constexpr double kScaledGap = 1e-2;  // weights that are scaled afterwards need no more
constexpr double kDoubt = 2;         // standard errors that are taken off the share, so that chance gives none

/// For each behavior, the slope of the held-out gains on their forecast, from 0 to 1.
Eigen::ArrayXd shares_come_true(const TrainingSet& set, const control::Model& model, const control::LaggedMap& map,
                                const std::vector<data::Span>& held_out) {
  const Eigen::VectorXd rms = command_rms(set);
  Eigen::ArrayXd agreement = Eigen::ArrayXd::Zero(rms.size());
  Eigen::ArrayXd forecast_power = agreement;
  Eigen::ArrayXd true_power = agreement;
  double frames = 0;
  for (const data::Span& span : held_out) {
    const RowMatrix forecast =
        predict(map, model.history, set.dataset().runs[span.run], span).rowwise() - map.intercept.transpose();
    const RowMatrix truth =
        coming_gains(model.response, set.dataset(), span, rms).bottomRows(forecast.rows()).rowwise() -
        (map.intercept.array() + 1).matrix().transpose();
    agreement += forecast.cwiseProduct(truth).colwise().sum().transpose().array();
    forecast_power += forecast.colwise().squaredNorm().transpose().array();
    true_power += truth.colwise().squaredNorm().transpose().array();
    frames += static_cast<double>(forecast.rows());
  }
  const double independent = 1 + frames / control::forecast_frames(model.rate_hz);
  const Eigen::ArrayXd slope = agreement / (forecast_power + 1e-300);
  const Eigen::ArrayXd left = (true_power - slope * agreement).max(0);
  return (slope - kDoubt * (left / (forecast_power + 1e-300) / independent).sqrt()).max(0).min(1);
}

}  // namespace

GainForecast fit_gain_forecast(const TrainingSet& set, const control::Model& model, const TrainOptions& options,
                               const solver::Solver& sibling) {
  const Window window{.history = model.history, .after = 1};
  const Split split = hold_out_a_quarter(set.stretches());
  const bool checked = !options.forecast_lambda && std::ranges::any_of(split.kept, [&](const data::Span& span) {
    return span.size() >= window.frames();
  });
  const TrainingSet fitted = checked ? set.part(split.kept) : set;
  const Eigen::VectorXd rms = command_rms(set);
  const auto targets = [&](const data::Span& instances, const data::Span& stretch) -> RowMatrix {
    const RowMatrix gains = coming_gains(model.response, set.dataset(), stretch, rms);
    return gains.middleRows(instances.begin - stretch.begin, instances.size()).array() - 1;
  };
  solver::Solver forecaster(fitted.problem(window, targets), sibling);
  solver::Options chosen;
  // Where no feature varies with the gains λ_max is 0, and any positive λ gives the zero weights.
  const double share = kForecastLambdaShare * forecaster.largest_penalties().lagged;
  chosen.penalties.lagged = options.forecast_lambda.value_or(share > 0 ? share : 1);
  chosen.tolerance = options.forecast_lambda ? options.tolerance : std::max(options.tolerance, kScaledGap);
  chosen.max_iterations = options.max_iterations;
  GainForecast result{{}, forecaster.solve(chosen)};
  result.map = set.lagged_map(result.solution, rms.size());
  if (options.forecast_lambda) return result;

  const Eigen::ArrayXd shares =
      checked ? shares_come_true(set, model, result.map, split.held_out) : Eigen::ArrayXd::Zero(rms.size()).eval();
  for (control::ModalityWeights& modality : result.map.modalities)
    modality.weights.array().rowwise() *= shares.transpose();
  // Without the features, the gain of least absolute error is the better guess: the mean is swayed by weak commands.
  result.map.intercept = shares * result.map.intercept.array() + (1 - shares) * (model.response.gain.array() - 1);
  return result;
}

}  // namespace terrain::learn
