#pragma once

#include "fold_scorer.hpp"

// The three ways to score the cells of a shard. Each passes over those that are saved already.
namespace terrain::eval::sweep {

/// Every point of the plan, by replay.
RunSummary score_by_replay(const Job& job, Shard shard);

/// Every point of the plan, by simulated trials.
RunSummary score_in_closed_loop(const Job& job, Shard shard);

/// The points that search() asks for, by replay.
RunSummary score_by_search(const Job& job, Shard shard);

}  // namespace terrain::eval::sweep
