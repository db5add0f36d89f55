#include <fmt/core.h>

#include "labels.hpp"
#include "terrain/base/text.hpp"
#include "terrain/base/words.hpp"
#include "terrain/eval/replay.hpp"

namespace terrain::eval {
namespace {

/// A model's forecast on one terrain, against no offset.
struct Shortfall {
  std::string terrain;
  std::vector<std::string> worse;  ///< each behavior that is so by over 2% and the tables' last digit, with both errors
  double excess = 0;               ///< of the error, summed over the behaviors as the inconsistency sums them
};

Shortfall shortfall_of(const ReplayRow& row, const std::vector<std::string>& behaviors) {
  Shortfall shortfall{row.terrain, {}};
  for (std::size_t behavior = 0; behavior < row.forecast_error.size(); ++behavior) {
    const double own = row.forecast_error[behavior];
    const double none = row.no_offset_error.at(behavior);
    shortfall.excess += own - none;
    if (own <= std::max(1.02 * none, none + 0.001)) continue;
    shortfall.worse.push_back(fmt::format("{:.3f} against {:.3f} in {}", own, none, behaviors.at(behavior)));
  }
  return shortfall;
}

std::string forecast_warning(const std::string& method, std::vector<Shortfall> shortfalls, bool is_fit) {
  std::ranges::stable_sort(shortfalls, std::greater(), &Shortfall::excess);
  const bool harmful = shortfalls.front().excess > 0;
  std::vector<std::string> terrains;
  for (const Shortfall& shortfall : shortfalls) {
    if (!harmful || shortfall.excess > 0) terrains.push_back(shortfall.terrain);
  }
  const std::string where = terrains == std::vector<std::string>{shown_label("")} ? "these runs" : join(terrains);
  const std::string errors = (terrains.size() > 1 ? "on " + terrains.front() + " its error is " : "its error is ") +
                             join(shortfalls.front().worse, " and ");
  if (!harmful) {
    return fmt::format("the forecast of {} helps on the whole, but on {} one behavior fares better with no offset: {}",
                       method, where, errors);
  }
  if (is_fit) {
    return fmt::format("on {} no offset fares better than the forecast of {}, by too little to make it unfit: {}",
                       where, method, errors);
  }
  return fmt::format(
      "the forecast of {} is worse than no offset on {}: {}; its correction would do harm there, so train it on "
      "recordings of such ground",
      method, where, errors);
}

}  // namespace

std::vector<std::string> forecast_warnings(const ReplayResults& results) {
  std::vector<std::string> methods;
  for (const ReplayRow& row : results.rows) add_if_new(methods, row.method);
  std::vector<std::string> warnings;
  for (const std::string& method : methods) {
    std::vector<Shortfall> shortfalls;
    for (const ReplayRow& row : results.rows) {
      Shortfall shortfall = shortfall_of(row, results.behaviors);
      if (row.method == method && row.terrain != kAllTerrains && !shortfall.worse.empty())
        shortfalls.push_back(std::move(shortfall));
    }
    const auto judged = std::ranges::find(results.verdicts, method, &ReplayVerdict::method);
    const bool is_fit = judged != results.verdicts.end() && judged->verdict.fit_to_correct();
    if (!shortfalls.empty()) warnings.push_back(forecast_warning(method, std::move(shortfalls), is_fit));
  }
  return warnings;
}

}  // namespace terrain::eval
