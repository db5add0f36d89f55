#include "terrain/eval/pool.hpp"

#include <fmt/core.h>

#include <set>

#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "terrain/base/words.hpp"
#include "terrain/eval/results_file.hpp"
#include "terrain/learn/robot_fields.hpp"

namespace terrain::eval {
namespace {

/// What results must share to be pooled, each under the words that name it.
std::map<std::string, std::set<std::string>> design_of(const TrialResults& results) {
  std::set<std::string> terrains;
  for (const TrialRow& row : results.rows) terrains.insert(row.terrain);
  return {{"origin",
           {!results.plant.empty() ? results.plant
            : results.simulated    ? "simulated"
                                   : "recorded"}},
          {"methods", {results.methods.begin(), results.methods.end()}},
          {"terrains", terrains}};
}

void require_same_design(const TrialResults& results, const std::string& folder, const TrialResults& first,
                         const std::string& first_folder) {
  const auto wanted = design_of(first);
  for (const auto& [what, items] : design_of(results)) {
    if (items == wanted.at(what)) continue;
    throw Error(folder,
                fmt::format("differs from {} in its {}: {} against {}", first_folder, what,
                            join({items.begin(), items.end()}), join({wanted.at(what).begin(), wanted.at(what).end()})),
                "pool only repetitions of one comparison");
  }
}

/// Equal for a trial and its repetition, which would narrow every interval without adding anything.
std::string identity_of(const Trial& trial) {
  return trial.terrain + '\n' +
         (trial.seed ? std::to_string(*trial.seed)
                     : trial.method + '\n' + trial.name + '\n' + std::to_string(trial.metrics.inconsistency.total()));
}

/// Each setting with all its values. Those that describe the trials should not differ.
void pool_settings(const std::map<std::string, std::vector<std::string>>& settings, TrialResults& pooled) {
  for (const auto& [key, values] : settings) {
    pooled.provenance.settings[key] = join(values, "; ");
    if (values.size() == 1 || key == "seed" || key == "model" || key == "data" || key == "folders") continue;
    pooled.warnings.push_back("the pooled results differ in " + key + ": " + join(values, "; "));
  }
}

}  // namespace

TrialResults pool_results(const std::vector<std::filesystem::path>& folders) {
  if (folders.empty()) throw UsageError("pool", "has no folder", "give the -o folders of terrain-eval");
  TrialResults first;
  std::vector<Trial> trials;
  std::map<std::string, std::size_t> folder_of_trial;
  std::map<std::string, std::vector<std::string>> settings;
  std::vector<std::string> warnings;
  int replicates = 0;
  for (std::size_t index = 0; index < folders.size(); ++index) {
    auto loaded = load_results(folders[index]);
    auto* results = std::get_if<TrialResults>(&loaded);
    if (results == nullptr) throw Error(folders[index], "holds a replay", "give results of simulate or trials");
    if (index == 0) first = *results;
    require_same_design(*results, folders[index], first, folders[0]);
    // As text, in which a missing figure equals itself.
    if (json_text(KeyWriter::encode(results->robot)) != json_text(KeyWriter::encode(first.robot))) first.robot.reset();
    for (Trial& trial : results->trials) {
      const std::size_t holder = folder_of_trial.emplace(identity_of(trial), index).first->second;
      if (holder != index) {
        throw Error(folders[index], "repeats trials of " + folders[holder].string(),
                    "give each folder a seed of its own");
      }
      trial.replicate += replicates;
      if (index > 0) trial.trace = {};
      trials.push_back(std::move(trial));
    }
    replicates += results->replicates;
    for (const auto& setting : first.provenance.settings)
      results->provenance.settings.emplace(setting.first, "not set");
    for (const auto& [key, value] : results->provenance.settings) {
      if (index > 0 && !settings.contains(key)) settings[key] = {"not set"};
      add_if_new(settings[key], value);
    }
    for (const std::string& note : results->notes) add_if_new(first.notes, note);
    for (const std::string& warning : results->warnings) warnings.push_back(folders[index].string() + ": " + warning);
  }
  TrialResults pooled = summarise(std::move(trials), first.references, first.groups);
  pooled.simulated = first.simulated;
  pooled.plant = first.plant;
  pooled.notes = first.notes;
  pooled.robot = first.robot;
  pooled.warnings = std::move(warnings);
  pool_settings(settings, pooled);
  return pooled;
}

}  // namespace terrain::eval
