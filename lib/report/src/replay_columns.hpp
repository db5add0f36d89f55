#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "terrain/eval/replay.hpp"

namespace terrain::report {

/// One figure of one model's rows.
struct ReplayColumn {
  std::string title;
  std::string method;
  std::function<std::optional<double>(const eval::ReplayRow&)> value;

  /// Its value in each run of a terrain, or of kAllTerrains; NaN where there is none.
  std::vector<double> by_run(const eval::ReplayResults& results, const std::string& terrain) const;
};

/// Picks one behavior's entry from a list of a row.
decltype(ReplayColumn::value) of_behavior(std::vector<double> eval::ReplayRow::*list, std::size_t behavior);

/// One column for each model that has the value.
std::vector<ReplayColumn> model_columns(const eval::ReplayResults& results, const decltype(ReplayColumn::value)& value);

/// "no offset" and "last difference", and then the models that forecast.
std::vector<ReplayColumn> forecast_columns(const eval::ReplayResults& results, std::size_t behavior);
inline constexpr std::size_t kForecastBaselines = 2;

}  // namespace terrain::report
