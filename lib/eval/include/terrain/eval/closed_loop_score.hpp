#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "terrain/control/model.hpp"
#include "terrain/eval/columns.hpp"

namespace terrain::eval {

struct ClosedLoopOptions {
  std::uint64_t seed = 0;  ///< picks the validation stream, which shares no seed with demonstrations or test trials
  int fold = 0;            ///< the trial's number within that stream
  std::vector<std::string> tracks;  ///< names or JSON files; empty: the five single terrains, or the tracking table's
  /// Under the planner a `tral-pi` model drives as the column gain-pi, so that its gains can be tuned for that.
  Reference reference = Reference::kPolicy;
};

/// Drives one validation trial on each track, and returns the mean cost: lower is better. The cost does not read
/// what the model expects, so expecting less cannot lower it.
double closed_loop_score(const control::Model& model, const ClosedLoopOptions& options = {});

}  // namespace terrain::eval
