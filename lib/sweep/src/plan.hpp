#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "terrain/sweep/folds.hpp"
#include "terrain/sweep/grid.hpp"

namespace terrain::eval::sweep {

inline constexpr const char* kPlanFile = "sweep.json";

/// All that a sweep has to do. Every process that shares a folder makes the same plan.
struct Plan {
  Grid grid;
  std::vector<Point> points;
  Folds folds;
  int window = 0;  ///< the longest history + delay: the frames of each stretch that no point is scored on
  std::string id;  ///< a hash of the data, the options and the grid, which every saved cell carries
};

/// Plans the sweep and records the plan in `folder`, or throws an Error if another is recorded there.
Plan open_plan(const data::Dataset& dataset, const Options& options, const std::filesystem::path& folder,
               learn::Trainer& trainer);

}  // namespace terrain::eval::sweep
