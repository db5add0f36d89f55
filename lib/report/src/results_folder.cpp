#include "terrain/report/results_folder.hpp"

#include "table_sets.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/folder_lock.hpp"
#include "terrain/base/interruption.hpp"
#include "terrain/base/log.hpp"
#include "terrain/eval/results_file.hpp"
#include "terrain/report/result_tables.hpp"

namespace terrain::report {
namespace {

namespace fs = std::filesystem;

/// The files that belong to the results in a folder.
std::vector<fs::path> files_of_results(const fs::path& folder) {
  std::vector<fs::path> files = written_table_files(folder);
  for (const char* name : {"tables.md", "tables.tex", "traces.json", "replay_traces.json", "results.json"}) {
    if (fs::exists(folder / name)) files.push_back(folder / name);
  }
  return files;
}

/// Empty if the folder has no results.json of terrain-eval's. Another one is for the OutputGuard to keep.
std::string kind_in(const fs::path& folder) {
  try {
    return kind_of(eval::load_results(folder));
  } catch (const Error&) {
    return "";
  }
}

void set_aside(const fs::path& folder, const std::string& kind) {
  const fs::path place = folder / ("previous-" + kind);
  prepare_folder(place);
  for (const fs::path& file : files_of_results(place)) fs::remove(file);
  for (const fs::path& file : files_of_results(folder)) fs::rename(file, place / file.filename());
  log_info("The earlier results of " + kind + " are kept in " + place.string());
}

}  // namespace

std::string kind_of(const AnyResults& results) {
  const auto* trials = std::get_if<eval::TrialResults>(&results);
  return trials == nullptr ? "replay" : trials->replicates > 1 ? "pool" : has_seeds(*trials) ? "simulate" : "trials";
}

void publish_results(const fs::path& folder, const AnyResults& results) {
  const FolderLock lock(folder, "another command", FolderLock::IfBusy::kWait);
  const std::string earlier = kind_in(folder);
  const Uninterrupted step;
  std::visit(
      [&](const auto& fresh) {
        if (!earlier.empty() && read_file(folder / "results.json") != eval::results_json(fresh))
          set_aside(folder, earlier);
        eval::save_results(folder, fresh);
        write_tables(folder, fresh);
      },
      results);
}

}  // namespace terrain::report
