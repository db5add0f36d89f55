#include "comparison.hpp"
#include "terrain/base/version.hpp"
#include "terrain/base/words.hpp"

namespace terrain::eval {
namespace {

/// The metrics in which a method is significantly lower than every rival that it can be compared with.
std::vector<std::string> wins_of(const TrialResults& results, const std::string& method,
                                 const std::vector<Difference>& differences) {
  std::vector<std::string> wins;
  std::vector<std::string> open;
  for (const Difference& difference : differences) {
    if (is_reference(results, difference.method) || is_reference(results, difference.baseline)) continue;
    if (difference.method != method && difference.baseline != method) continue;
    const bool lower = (difference.mean < 0) == (difference.method == method);
    add_if_new(lower && difference.is_significant() ? wins : open, difference.metric);
  }
  std::erase_if(wins, [&](const std::string& metric) { return std::ranges::count(open, metric) > 0; });
  return wins;
}

/// Appends the rows and differences of all methods on `terrains`, under `name`. Means are taken on `averaged`.
void compare_methods(const TrialResults& results, const TrialIndex& index, const std::string& name,
                     const TrialIndex::Terrains& terrains, const TrialIndex::Terrains& averaged,
                     std::vector<TrialRow>& rows, std::vector<Difference>& all_differences) {
  std::vector<Difference> differences;
  for (std::size_t later = 1; later < results.methods.size(); ++later) {
    for (std::size_t earlier = 0; earlier < later; ++earlier) {
      std::ranges::move(index.differences(results.methods[later], results.methods[earlier], terrains),
                        back_inserter(differences));
    }
  }
  for (Difference& difference : differences) difference.terrain = name;
  for (const std::string& method : results.methods) {
    TrialRow row = index.row(method, terrains, averaged);
    row.terrain = name;
    row.wins = wins_of(results, method, differences);
    if (row.trials > 0) rows.push_back(std::move(row));
  }
  std::ranges::move(differences, back_inserter(all_differences));
}

void add_means(TrialResults& results, const TrialIndex& index, const TerrainGroup& group) {
  // A method that fails everywhere has no means, and must not take away those of the others.
  std::vector<std::string> compared = results.methods;
  std::erase_if(compared, [&](const std::string& method) {
    const auto succeeds = [&](const std::string& terrain) { return index.has_success(terrain, method); };
    return is_reference(results, method) || std::ranges::none_of(group.terrains, succeeds);
  });
  TrialIndex::Terrains averaged = group.terrains;
  std::erase_if(averaged, [&](const std::string& terrain) {
    return std::ranges::any_of(compared,
                               [&](const std::string& method) { return !index.has_success(terrain, method); });
  });
  compare_methods(results, index, group.title, group.terrains, averaged, results.means, results.mean_differences);
}

MethodSummary summary_of(const TrialRow& row) {
  const auto mean = [](const std::optional<Estimate>& value) {
    return value ? std::optional(value->mean) : std::nullopt;
  };
  return {row.method,
          row.trials,
          row.failures,
          row.terrains,
          mean(row.traversal_time),
          mean(row.inconsistency),
          mean(row.jerkiness),
          mean(row.smoothed_jerkiness),
          mean(row.cross_track),
          mean(row.cross_track_max)};
}

}  // namespace

bool Difference::is_significant() const {
  const double rounding = 1e-9 * std::max(1.0, std::abs(baseline_mean));
  return interval && (interval->low > rounding || interval->high < -rounding);
}

std::optional<Difference> find_difference(const std::vector<Difference>& differences, const std::string& terrain,
                                          const std::string& metric, const std::string& method,
                                          const std::string& baseline) {
  for (const Difference& found : differences) {
    if (found.terrain != terrain || found.metric != metric) continue;
    if (found.method == method && found.baseline == baseline) return found;
    if (found.method != baseline || found.baseline != method) continue;
    Difference turned = found;
    std::swap(turned.method, turned.baseline);
    turned.mean = 0 - found.mean;
    turned.baseline_mean = found.baseline_mean + found.mean;
    if (found.interval) turned.interval = {0 - found.interval->high, 0 - found.interval->low};
    return turned;
  }
  return std::nullopt;
}

TrialResults summarise(std::vector<Trial> trials, std::vector<std::string> references) {
  return summarise(std::move(trials), std::move(references), {});
}

TrialResults summarise(std::vector<Trial> trials, std::vector<std::string> references,
                       std::vector<TerrainGroup> groups) {
  TrialResults results;
  results.provenance.version = version();
  results.references = std::move(references);
  results.trials = std::move(trials);
  std::vector<std::string> terrains;
  for (const Trial& trial : results.trials) {
    add_if_new(terrains, trial.terrain);
    add_if_new(results.methods, trial.method);
    results.replicates = std::max(results.replicates, trial.replicate);
  }
  results.groups = groups.empty() ? std::vector<TerrainGroup>{{"", terrains}} : std::move(groups);

  const TrialIndex index(results.trials);
  for (const std::string& terrain : terrains) {
    compare_methods(results, index, terrain, {terrain}, {terrain}, results.rows, results.differences);
  }
  add_means(results, index, {kAllTerrains, terrains});
  for (const TrialRow& row : results.means) results.summaries.push_back(summary_of(row));
  for (const TerrainGroup& group : results.groups) {
    if (results.groups.size() > 1) add_means(results, index, group);
  }
  return results;
}

}  // namespace terrain::eval
