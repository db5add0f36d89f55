#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "terrain/base/words.hpp"
#include "terrain/eval/replay.hpp"
#include "terrain/eval/trial_results.hpp"
#include "terrain/report/table.hpp"

namespace terrain::report {

struct TableSet {
  std::vector<Table> main;     ///< for every medium
  std::vector<Table> details;  ///< long ones, for files and for a reader who asks
};

TableSet tables_of(const eval::TrialResults& results);
TableSet tables_of(const eval::ReplayResults& results);

/// Whether the trials were driven here, from seeds, and not read from recordings.
inline bool has_seeds(const eval::TrialResults& results) {
  return !results.trials.empty() && results.trials.front().seed.has_value();
}

/// The row of a terrain and method, or null.
template <typename Row>
const Row* find_row(const std::vector<Row>& rows, const std::string& terrain, const std::string& method) {
  const auto found = std::find_if(rows.begin(), rows.end(),
                                  [&](const Row& row) { return row.terrain == terrain && row.method == method; });
  return found == rows.end() ? nullptr : &*found;
}

}  // namespace terrain::report
