#include <fmt/core.h>

#include "scoring.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/folder_lock.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::eval::sweep {
namespace {

RunSummary score_shard(const Job& job, Shard shard) {
  if (job.options.score == Score::kClosedLoop) return score_in_closed_loop(job, shard);
  return job.plan.grid.searched ? score_by_search(job, shard) : score_by_replay(job, shard);
}

}  // namespace

const std::vector<std::string>& score_names() {
  static const std::vector<std::string> names = {"replay", "closed-loop", "speed"};
  return names;
}

Score default_score(const data::Dataset& dataset, const learn::TrainOptions& train) {
  const bool steerable = !dataset.runs.empty() && control::Vehicle{dataset.runs.front().expected.cols()}.steers();
  return steerable && train.steering == control::Steering::kRoute ? Score::kSpeed : Score::kReplay;
}

RunSummary run(const data::Dataset& dataset, const Options& options, const std::filesystem::path& folder, Shard shard) {
  if (shard.index < 1 || shard.index > shard.count) {
    throw UsageError("--shard", fmt::format("cannot be {}/{}", shard.index, shard.count),
                     "give I/N with I from 1 to N");
  }
  Planner planner(dataset, options, folder);
  const bool shared = shard.count > 1;
  const FolderLock lock(folder, "another sweep", FolderLock::IfBusy::kRefuse,
                        shared ? FolderLock::Access::kShared : FolderLock::Access::kAlone);
  const Plan plan = planner.bind(shared);
  const CellStore store(folder, plan.id);
  RunSummary summary;
  try {
    summary = score_shard({dataset, options, plan, store}, shard);
  } catch (...) {
    planner.unbind_if_empty();
    throw;
  }
  std::set<std::string> warnings(summary.warnings.begin(), summary.warnings.end());
  warnings.insert(plan.grid.warnings.begin(), plan.grid.warnings.end());
  warnings.insert(plan.folds.warnings.begin(), plan.folds.warnings.end());
  summary.warnings.assign(warnings.begin(), warnings.end());
  return summary;
}

}  // namespace terrain::eval::sweep
