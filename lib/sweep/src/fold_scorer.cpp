#include "fold_scorer.hpp"

#include <fmt/core.h>

#include "terrain/base/error.hpp"
#include "terrain/eval/replay.hpp"

namespace terrain::eval::sweep {

void note_warnings(const learn::TrainSummary& fit, std::set<std::string>& warnings) {
  if (warnings.empty() && fit.converged) warnings.insert(fit.warnings.begin(), fit.warnings.end());
}

CellResult cell_of(const learn::TrainSummary& fit, double score) {
  return {score, fit.converged, fit.duality_gap, fit.objective, fit.iterations};
}

FoldScorer::FoldScorer(const Job& job, std::size_t fold, const learn::TrainOptions& train, const learn::Trainer* guide)
    : job_(job),
      fold_(fold),
      train_(train),
      trainer_(guide != nullptr ? learn::Trainer(job.dataset, *guide) : learn::Trainer(job.dataset)) {}

void FoldScorer::prepare(const Point& point) {
  trainer_.lambda_max(job_.plan.folds.folds[fold_].training, train_options_at(point, train_));
}

double FoldScorer::scored(const std::optional<double>& score) const {
  if (!score) throw Error(fmt::format("fold {}", fold_ + 1), "is too short to score", "give fewer --folds");
  return *score;
}

void FoldScorer::fit(const Point& point) {
  const Fold& fold = job_.plan.folds.folds[fold_];
  const learn::TrainOptions options = train_options_at(point, train_);
  // Only consistent-plus predicts the actual behavior with its forecast.
  fit_ = options.method == control::Method::kConsistentPlus ? trainer_.fit(fold.training, options)
                                                            : trainer_.fit_policy(fold.training, options);
  inconsistency_ = scored(replay_inconsistency(fit_.model, job_.dataset, fold.held_out, job_.plan.window));
  note_warnings(fit_.summary, warnings_);
  fitted_at_ = point;
}

CellResult FoldScorer::score(const Point& point) {
  if (fitted_at_.empty() || !same_fit(fitted_at_, point)) fit(point);
  CellResult cell = cell_of(fit_.summary, inconsistency_);
  if (point.size() > kFitAxes) {
    // The inconsistency stays that of the usual settings, so that the forecast alone chooses among them.
    cell.forecast_error = scored(replay_forecast_error(with_settings(fit_.model, job_.plan.grid, point), job_.dataset,
                                                       job_.plan.folds.folds[fold_].held_out, job_.plan.window));
    cell.score += cell.forecast_error;
  }
  job_.store.save(point, fold_, cell);
  return cell;
}

}  // namespace terrain::eval::sweep
