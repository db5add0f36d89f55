#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "survey.hpp"
#include "terrain/base/json.hpp"
#include "terrain/sweep/folds.hpp"
#include "terrain/sweep/grid.hpp"

namespace terrain::eval::sweep {

inline constexpr const char* kPlanFile = "sweep.json";

/// All that a sweep has to do. Every process that shares a folder makes the same plan.
struct Plan {
  Grid grid;
  std::vector<Point> points;  ///< empty if the grid is searched
  Folds folds;
  int window = 0;  ///< the longest history + delay: the frames of each stretch that no point is scored on
  std::string id;  ///< a hash of the data, the options and the grid, which every saved cell carries
};

/// Makes a sweep's plan, and binds a folder to it.
class Planner {
 public:
  /// Throws an Error for bad data or options, and writes nothing.
  Planner(const data::Dataset& dataset, const Options& options, std::filesystem::path folder);

  /// Records the plan in the folder, which must be locked, or throws an Error if another is recorded there. A record
  /// without a cell gives way, so that a sweep that failed at its start can be corrected, unless the folder is
  /// `shared` with shards that may be about to save one.
  Plan bind(bool shared);

  /// After a failure: removes the record if no cell is saved.
  void unbind_if_empty() const;

 private:
  bool has_cells() const;
  Plan plan_for(const Survey& found) const;

  const data::Dataset& dataset_;
  const Options& options_;
  std::filesystem::path folder_;
  Plan draft_;  ///< lacks what follows from the survey
  Json settings_;
  std::optional<Survey> survey_;
};

}  // namespace terrain::eval::sweep
