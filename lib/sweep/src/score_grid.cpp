#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "scoring.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/memory.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/eval/closed_loop_score.hpp"

namespace terrain::eval::sweep {
namespace {

struct CellIndex {
  std::size_t point = 0;
  std::size_t fold = 0;
};

/// Cells that one thread fits in order.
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

/// Leaves in the chains only what is still to be scored, and counts and logs it.
RunSummary drop_finished(const Job& job, std::vector<Chain>& chains) {
  RunSummary summary;
  for (Chain& chain : chains) {
    summary.cells += chain.size();
    std::erase_if(chain,
                  [&](CellIndex cell) { return job.store.load(job.plan.points[cell.point], cell.fold).has_value(); });
    summary.scored += chain.size();
  }
  std::erase_if(chains, [](const Chain& chain) { return chain.empty(); });
  log_info(fmt::format("{}: {} points on {}; {} cells to score, {} already finished",
                       method_name(job.options.train.method), job.plan.points.size(), job.plan.folds.description,
                       summary.scored, summary.cells - summary.scored));
  return summary;
}

/// Warm fits are too short to keep several threads busy, so each thread takes a chain if there are enough of them.
bool chains_can_run_side_by_side(std::size_t chains) {
  constexpr double kBytesPerChain = 2e9;  // generous: each has its own statistics
  const auto threads = static_cast<std::size_t>(thread_count());
  return chains >= threads && available_memory() >= kBytesPerChain * threads;
}

struct FittedCell {
  CellIndex cell;
  std::shared_ptr<const learn::TrainResult> fit;
};

void drive_cells(const Job& job, std::vector<FittedCell>& cells, Progress& progress) {
  parallel_for(cells.size(), [&](std::size_t index) {
    const CellIndex cell = cells[index].cell;
    const learn::TrainResult& fit = *cells[index].fit;
    const Point& point = job.plan.points[cell.point];
    const double score =
        closed_loop_score(with_settings(fit.model, job.plan.grid, point),
                          {job.options.seed, static_cast<int>(cell.fold), job.options.tracks, job.options.reference});
    job.store.save(point, cell.fold, cell_of(fit.summary, score));
    progress.advance();
  });
  cells.clear();
}

}  // namespace

RunSummary score_by_replay(const Job& job, Shard shard) {
  std::vector<Chain> chains = replay_chains(job.plan, shard);
  RunSummary summary = drop_finished(job, chains);
  Progress progress("cells", summary.scored);
  const auto score_chain = [&](std::size_t index) {
    FoldScorer scorer(job, chains[index].front().fold, job.options.train, nullptr);
    for (const CellIndex cell : chains[index]) {
      scorer.score(job.plan.points[cell.point]);
      progress.advance();
    }
    if (index == 0) summary.warnings.assign(scorer.warnings().begin(), scorer.warnings().end());
  };
  if (chains_can_run_side_by_side(chains.size())) {
    parallel_for(chains.size(), score_chain);
  } else {
    for (std::size_t index = 0; index < chains.size(); ++index) score_chain(index);
  }
  return summary;
}

RunSummary score_in_closed_loop(const Job& job, Shard shard) {
  constexpr std::size_t kCellsPerThread = 6;  // that wait for their trials, to keep all threads busy
  std::vector<Chain> chains = closed_loop_chains(job.plan, shard);
  RunSummary summary = drop_finished(job, chains);
  Progress progress("cells", summary.scored);
  learn::Trainer trainer(job.dataset);
  std::set<std::string> warnings;
  std::vector<FittedCell> waiting;
  for (const Chain& chain : chains) {
    trainer.start_chain();
    const auto fit = std::make_shared<const learn::TrainResult>(trainer.fit(
        data::whole_runs(job.dataset), train_options_at(job.plan.points[chain.front().point], job.options.train)));
    note_warnings(fit->summary, warnings);
    for (const CellIndex cell : chain) {
      waiting.push_back({cell, fit});
      if (waiting.size() >= kCellsPerThread * thread_count()) drive_cells(job, waiting, progress);
    }
  }
  drive_cells(job, waiting, progress);
  summary.warnings.assign(warnings.begin(), warnings.end());
  return summary;
}

}  // namespace terrain::eval::sweep
