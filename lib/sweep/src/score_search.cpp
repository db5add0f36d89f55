#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "scoring.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/memory.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/sweep/choice.hpp"
#include "terrain/sweep/search.hpp"

namespace terrain::eval::sweep {
namespace {

/// How many folds may keep their solvers in memory at once.
std::size_t folds_that_fit(const data::Dataset& dataset) {
  double frames = 0;
  double width = 0;
  for (const data::Run& run : dataset.runs) frames += static_cast<double>(run.size());
  for (const auto& modality : dataset.runs.front().features) width += static_cast<double>(modality.second.cols());
  const double bytes = frames * (12 * width + 2000) + 100 * width * width;  // transformed frames, bases and factors
  return static_cast<std::size_t>(std::max(1.0, available_memory() / 2 / bytes));
}

/// Scores the points of one history and delay on all folds in step. The folds share the covariances of all runs,
/// which only steer their solvers.
class PointScorer {
 public:
  PointScorer(const Job& job, RunSummary& summary)
      : job_(job),
        summary_(summary),
        train_(job.options.train),
        guide_(job.dataset),
        folds_(job.plan.folds.folds.size()),
        kept_(folds_that_fit(job.dataset)) {
    train_.tolerance = job.options.search_tolerance;
  }

  /// The mean over the folds.
  double score(const Point& point) {
    std::vector<double> scores(folds_.size());
    std::vector<std::size_t> batch;
    for (std::size_t fold = 0; fold < folds_.size(); ++fold) {
      if (const auto saved = job_.store.load(point, fold)) {
        scores[fold] = saved->score;
      } else {
        prepare(point, fold);
        batch.push_back(fold);
      }
      if (fold + 1 == folds_.size() || fold + 1 >= kept_) score_batch(point, std::exchange(batch, {}), scores);
    }
    summary_.cells += folds_.size();
    return over_folds(point, scores).score;
  }

 private:
  /// Not in parallel, so that the shared covariances are estimated on all threads.
  void prepare(const Point& point, std::size_t fold) {
    if (folds_[fold]) return;
    guide_.lambda_max(data::whole_runs(job_.dataset), train_options_at(point, train_));
    folds_[fold] = std::make_unique<FoldScorer>(job_, fold, train_, &guide_);
    folds_[fold]->prepare(point);
  }

  void score_batch(const Point& point, const std::vector<std::size_t>& batch, std::vector<double>& scores) {
    parallel_for(batch.size(), [&](std::size_t i) { scores[batch[i]] = folds_[batch[i]]->score(point).score; });
    summary_.scored += batch.size();
    for (const std::size_t fold : batch) {
      const std::set<std::string>& warnings = folds_[fold]->warnings();
      if (summary_.warnings.empty() && fold == 0) summary_.warnings.assign(warnings.begin(), warnings.end());
      if (fold >= kept_) folds_[fold].reset();
    }
  }

  const Job& job_;
  RunSummary& summary_;
  learn::TrainOptions train_;
  learn::Trainer guide_;
  std::vector<std::unique_ptr<FoldScorer>> folds_;
  std::size_t kept_;
};

/// In proportion to the time that its search takes, roughly.
double effort_of(const SearchSpace& space) {
  return 30 + space[kHistory].values.front();
}

}  // namespace

RunSummary score_by_search(const Job& job, Shard shard) {
  const std::vector<SearchSpace> all = search_spaces(job.plan.grid);
  std::vector<SearchSpace> spaces;
  double effort = 0;
  for (std::size_t index = shard.index - 1; index < all.size(); index += shard.count) {
    effort += effort_of(spaces.emplace_back(all[index]));
  }
  log_info(
      fmt::format("{}: searching the grid on {}", method_name(job.options.train.method), job.plan.folds.description));
  RunSummary summary;
  Progress progress("points", 0);
  double done = 0;
  for (const SearchSpace& space : spaces) {
    PointScorer scorer(job, summary);
    std::size_t points = 0;
    search(space, [&](const Point& point) {
      const double score = scorer.score(point);
      const auto expected = static_cast<double>(std::max(usual_points(space), ++points + 1));
      progress.set_share((done + effort_of(space) * static_cast<double>(points) / expected) / effort);
      progress.advance();
      return score;
    });
    done += effort_of(space);
  }
  progress.set_share(1);
  if (summary.scored < summary.cells) {
    log_info(fmt::format("{} cells scored, {} already finished", summary.scored, summary.cells - summary.scored));
  }
  return summary;
}

}  // namespace terrain::eval::sweep
