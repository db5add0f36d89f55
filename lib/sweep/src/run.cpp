#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <set>

#include "cell_store.hpp"
#include "plan.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/memory.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/eval/closed_loop_score.hpp"
#include "terrain/eval/replay.hpp"
#include "terrain/sweep/sweep.hpp"

namespace terrain::eval::sweep {
namespace {

/// Cells that one process does in order, each fit starting from the one before.
using Chain = std::vector<CellIndex>;

/// A warm-started fit depends on those before it, so a shard takes whole chains and gets the unsharded numbers.
std::vector<Chain> replay_chains(const Plan& plan, Shard shard) {
  const std::vector<std::vector<std::size_t>> walks = chains_of(plan.points);
  const std::size_t folds = plan.folds.folds.size();
  std::vector<Chain> chains;
  for (std::size_t fold = 0; fold < folds; ++fold) {
    for (std::size_t walk = 0; walk < walks.size(); ++walk) {
      if ((walk * folds + fold) % shard.count != shard.index - 1) continue;  // spreads the long histories
      Chain& chain = chains.emplace_back();
      for (const std::size_t point : walks[walk]) chain.push_back({point, fold});
    }
  }
  return chains;
}

/// Trials magnify the smallest change in a model, so each fit starts from zero: a chain holds the cells of one fit.
std::vector<Chain> closed_loop_chains(const Plan& plan, Shard shard) {
  std::vector<Chain> chains;
  std::size_t dealt = 0;
  for (const std::vector<std::size_t>& walk : chains_of(plan.points)) {
    for (const std::size_t point : walk) {
      if (dealt++ % shard.count != shard.index - 1) continue;
      if (chains.empty() || !same_fit(plan.points[chains.back().back().point], plan.points[point]))
        chains.emplace_back();
      for (std::size_t fold = 0; fold < plan.folds.folds.size(); ++fold) chains.back().push_back({point, fold});
    }
  }
  return chains;
}

/// Scores fitted cells and saves them. Closed-loop cells wait until there are enough to keep all threads busy.
class CellScorer {
 public:
  CellScorer(const data::Dataset& dataset, const Options& options, const Plan& plan, const CellStore& store,
             Progress& progress)
      : dataset_(dataset), options_(options), plan_(plan), store_(store), progress_(progress) {}

  void add(CellIndex cell, std::shared_ptr<const learn::TrainResult> fit) {
    constexpr std::size_t kCellsPerThread = 6;
    waiting_.push_back({cell, std::move(fit)});
    if (options_.score == Score::kReplay || waiting_.size() >= kCellsPerThread * thread_count()) finish();
  }

  void finish() {
    parallel_for(waiting_.size(), [&](std::size_t index) {
      const Fitted& fitted = waiting_[index];
      const learn::TrainSummary& fit = fitted.fit->summary;
      store_.save(fitted.cell, {score(fitted), fit.converged, fit.duality_gap, fit.objective, fit.iterations});
      progress_.advance();
    });
    waiting_.clear();
  }

 private:
  struct Fitted {
    CellIndex cell;
    std::shared_ptr<const learn::TrainResult> fit;
  };

  double score(const Fitted& fitted) const {
    if (options_.score == Score::kReplay) {
      const auto& held_out = plan_.folds.folds[fitted.cell.fold].held_out;
      if (const auto found = replay_inconsistency(fitted.fit->model, dataset_, held_out, plan_.window)) return *found;
      throw Error(fmt::format("fold {}", fitted.cell.fold + 1), "is too short to score", "give fewer --folds");
    }
    control::Model model = fitted.fit->model;
    const Point& point = plan_.points[fitted.cell.point];
    for (std::size_t axis = kFitAxes; axis < point.size(); ++axis) plan_.grid.axes[axis]->set(model, point[axis]);
    return closed_loop_score(model,
                             {options_.seed, static_cast<int>(fitted.cell.fold), options_.tracks, options_.reference});
  }

  const data::Dataset& dataset_;
  const Options& options_;
  const Plan& plan_;
  const CellStore& store_;
  Progress& progress_;
  std::vector<Fitted> waiting_;
};

void run_chain(const Chain& chain, const Plan& plan, const Options& options, learn::Trainer& trainer,
               CellScorer& scorer, std::set<std::string>& warnings) {
  trainer.start_chain();
  std::shared_ptr<const learn::TrainResult> fit;
  const Point* fitted_at = nullptr;
  for (const CellIndex cell : chain) {
    const Point& point = plan.points[cell.point];
    if (fitted_at == nullptr || !same_fit(*fitted_at, point)) {
      fit = std::make_shared<learn::TrainResult>(
          trainer.fit(plan.folds.folds[cell.fold].training, train_options_at(point, options.train)));
      // What is said of the data is said of every fit; merge() counts those that did not converge.
      if (warnings.empty() && fit->summary.converged) {
        warnings.insert(fit->summary.warnings.begin(), fit->summary.warnings.end());
      }
      fitted_at = &point;
    }
    scorer.add(cell, fit);
  }
}

/// Warm fits are too short to keep several threads busy, so each thread takes a chain if there are enough of them.
bool chains_can_run_side_by_side(const Options& options, std::size_t chains) {
  constexpr double kBytesPerChain = 2e9;  // generous: each has its own statistics
  const auto threads = static_cast<std::size_t>(thread_count());
  return options.score == Score::kReplay && chains >= threads && available_memory() >= kBytesPerChain * threads;
}

}  // namespace

RunSummary run(const data::Dataset& dataset, const Options& options, const std::filesystem::path& folder, Shard shard) {
  if (shard.index < 1 || shard.index > shard.count) {
    throw UsageError("--shard", fmt::format("cannot be {}/{}", shard.index, shard.count),
                     "give I/N with I from 1 to N");
  }
  learn::Trainer trainer(dataset);
  const Plan plan = open_plan(dataset, options, folder, trainer);
  const CellStore store(folder, plan.id);
  std::vector<Chain> chains =
      options.score == Score::kReplay ? replay_chains(plan, shard) : closed_loop_chains(plan, shard);

  RunSummary summary;
  for (Chain& chain : chains) {
    summary.cells += chain.size();
    std::erase_if(chain, [&](CellIndex cell) { return store.load(cell).has_value(); });
    summary.scored += chain.size();
  }
  log_info(fmt::format("{}: {} points on {}; {} cells to score, {} already finished", method_name(options.train.method),
                       plan.points.size(), plan.folds.description, summary.scored, summary.cells - summary.scored));

  std::erase_if(chains, [](const Chain& chain) { return chain.empty(); });
  std::set<std::string> warnings;
  Progress progress("cells", summary.scored);
  if (chains_can_run_side_by_side(options, chains.size())) {
    std::vector<std::set<std::string>> of_chain(chains.size());
    parallel_for(chains.size(), [&](std::size_t index) {
      learn::Trainer own(dataset);
      CellScorer scorer(dataset, options, plan, store, progress);
      run_chain(chains[index], plan, options, own, scorer, of_chain[index]);
    });
    warnings = of_chain.front();
  } else {
    CellScorer scorer(dataset, options, plan, store, progress);
    for (const Chain& chain : chains) run_chain(chain, plan, options, trainer, scorer, warnings);
    scorer.finish();
  }

  warnings.insert(plan.grid.warnings.begin(), plan.grid.warnings.end());
  warnings.insert(plan.folds.warnings.begin(), plan.folds.warnings.end());
  summary.warnings.assign(warnings.begin(), warnings.end());
  return summary;
}

}  // namespace terrain::eval::sweep
