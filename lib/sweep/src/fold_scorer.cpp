#include "fold_scorer.hpp"

#include <fmt/core.h>

#include "terrain/base/error.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/eval/replay.hpp"
#include "terrain/learn/ride_along.hpp"

namespace terrain::eval::sweep {
namespace {

/// Against the behavior that the method imitates, after the first `warm_up` frames of each valid stretch. U is left
/// out: it can explain the driver's speed from the slip that this speed causes, and so hide a W that never slows.
std::optional<double> speed_error(const control::Model& model, const data::Dataset& dataset,
                                  const std::vector<data::Span>& spans, int warm_up) {
  control::Pipeline pipeline(model, learn::riding_options(control::OffsetLaw::kNone));
  double sum = 0;
  Eigen::Index frames = 0;
  for (const data::Span& span : data::valid_stretches(dataset, spans)) {
    const Eigen::Index count = span.size() - warm_up;
    if (count <= 0) continue;
    const data::Run& run = dataset.runs[span.run];
    const data::RowMatrix& imitated = learn::imitated(model.method, run);
    const learn::RideAlong ride = learn::ride_along(pipeline, run, span, dataset.rate_hz);
    sum += (ride.expected.col(0).tail(count) - imitated.col(0).segment(span.end - count, count)).cwiseAbs().sum();
    frames += count;
  }
  return frames > 0 ? std::optional(sum / static_cast<double>(frames)) : std::nullopt;
}

}  // namespace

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
      trainer_(guide != nullptr ? learn::Trainer(job.dataset, *guide) : learn::Trainer(job.dataset)) {
  trainer_.identify_roughly();
}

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
  const bool by_speed = job_.options.score == Score::kSpeed;
  const bool needs_forecast = control::law_of(options.method).needs_drive_model;
  fit_ = needs_forecast ? trainer_.fit(fold.training, options) : trainer_.fit_policy(fold.training, options);
  policy_score_ = scored(
      (by_speed ? speed_error : replay_inconsistency)(fit_.model, job_.dataset, fold.held_out, job_.plan.window));
  note_warnings(fit_.summary, warnings_);
  fitted_at_ = point;
}

CellResult FoldScorer::score(const Point& point) {
  if (fitted_at_.empty() || !same_fit(fitted_at_, point)) fit(point);
  CellResult cell = cell_of(fit_.summary, policy_score_);
  if (point.size() > kFitAxes) {
    // The policy's score stays that of the usual settings, so that the forecast alone chooses among them.
    cell.forecast_error = scored(replay_forecast_error(with_settings(fit_.model, job_.plan.grid, point), job_.dataset,
                                                       job_.plan.folds.folds[fold_].held_out, job_.plan.window));
    cell.score += cell.forecast_error;
  }
  job_.store.save(point, fold_, cell);
  return cell;
}

}  // namespace terrain::eval::sweep
