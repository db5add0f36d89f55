#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "terrain/control/model.hpp"

namespace terrain::eval {

struct ClosedLoopOptions {
  std::uint64_t seed = 0;  ///< picks the validation stream, which shares no seed with demonstrations or test trials
  int fold = 0;            ///< the trial's number within that stream
  std::vector<std::string> tracks;  ///< names or JSON files; empty: the five single terrains
};

/// Drives one validation trial on each track, and returns the mean cost: lower is better.
double closed_loop_score(const control::Model& model, const ClosedLoopOptions& options = {});

}  // namespace terrain::eval
