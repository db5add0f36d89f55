#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>

#include "terrain/sweep/grid.hpp"

namespace terrain::eval::sweep {

/// Within a sweep's folder.
inline constexpr const char* kCellFolder = "cells";

struct CellResult {
  double score = 0;  ///< infinite where the score was not a number
  bool converged = false;
  double duality_gap = 0;
  double objective = 0;
  int iterations = 0;
  double forecast_error = 0;  ///< part of the score where replay scores settings
};

/// The finished cells of a sweep, one file each. A file appears whole or not at all, so neither a kill nor another
/// process in the same folder can spoil it.
class CellStore {
 public:
  CellStore(const std::filesystem::path& sweep_folder, std::string plan_id);

  /// Unset if the cell is not finished. Throws an Error if it belongs to another plan.
  std::optional<CellResult> load(const Point& point, std::size_t fold) const;
  void save(const Point& point, std::size_t fold, const CellResult& result) const;

  /// Removes the half-written files of killed processes. Call it only once all cells are finished.
  void tidy() const;

 private:
  std::filesystem::path path_of(const Point& point, std::size_t fold) const;

  std::filesystem::path folder_;
  std::string plan_id_;
};

}  // namespace terrain::eval::sweep
