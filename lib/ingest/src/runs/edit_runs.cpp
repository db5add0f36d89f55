#include "terrain/ingest/edit_runs.hpp"

#include <fnmatch.h>

#include "runs/manifest.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/data/dataset_file.hpp"

namespace terrain::ingest {
namespace {

bool is_matched(const std::string& name, const std::vector<std::string>& patterns) {
  return std::ranges::any_of(patterns, [&](const std::string& pattern) {
    return pattern == name || fnmatch(pattern.c_str(), name.c_str(), 0) == 0;
  });
}

void require_matches(const data::Dataset& dataset, const std::vector<std::string>& patterns, const std::string& flag) {
  for (const std::string& pattern : patterns) {
    if (std::ranges::any_of(dataset.runs, [&](const data::Run& run) { return is_matched(run.name, {pattern}); }))
      continue;
    throw UsageError(flag, "no run is named \"" + pattern + "\"", "see the names with terrain-inspect");
  }
}

}  // namespace

EditSummary edit_runs(const EditOptions& options) {
  Labels given = options.labels;
  given.outcome = checked_outcome_flag(given.outcome);
  if (options.relabel.empty() != (given.name + given.terrain + given.method + given.outcome).empty()) {
    throw UsageError("--relabel", "it takes both the runs and their new labels",
                     "write, for one, --relabel RUN --terrain NAME");
  }
  if (options.datasets.empty()) throw UsageError("", "no dataset was given", "name the one to copy");
  refuse_overwriting_input(options.output, options.datasets);
  data::Dataset dataset = data::load_dataset(options.datasets);
  require_matches(dataset, options.drop, "--drop");
  require_matches(dataset, options.relabel, "--relabel");
  EditSummary summary;
  for (data::Run& run : dataset.runs) {
    if (is_matched(run.name, options.drop)) summary.dropped.push_back(run.name);
  }
  std::erase_if(dataset.runs, [&](const data::Run& run) { return is_matched(run.name, options.drop); });
  if (dataset.runs.empty()) throw UsageError("--drop", "it would leave no run", "drop fewer");
  for (data::Run& run : dataset.runs) {
    if (is_matched(run.name, options.relabel)) {
      for (const auto& [label, value] : {std::pair(&run.name, given.name),
                                         {&run.terrain, given.terrain},
                                         {&run.method, given.method},
                                         {&run.outcome, given.outcome}}) {
        if (!value.empty()) *label = value;
      }
    }
    summary.kept.push_back({run.name, run.terrain, run.method, run.outcome});
  }
  data::save_dataset(options.output, dataset);
  return summary;
}

}  // namespace terrain::ingest
