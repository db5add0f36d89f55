#include "terrain/ingest/ingest.hpp"

#include <fmt/core.h>

#include <set>

#include "runs/manifest.hpp"
#include "runs/run.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/folder_lock.hpp"
#include "terrain/base/text.hpp"
#include "terrain/data/dataset_file.hpp"

namespace terrain::ingest {
namespace {

recording::Recording open_with(const std::filesystem::path& path, recording::ReadOptions read,
                               const RobotConfig& config, const std::string& part = "") {
  read.csv_log = config.csv;
  if (read.csv_log && !part.empty()) read.csv_log->filters.push_back({read.csv_log->run_column, {part}});
  return recording::Recording(path, read);
}

void protect_inputs(const IngestOptions& options, const std::vector<RunRequest>& runs) {
  std::vector<std::filesystem::path> inputs{options.config, options.manifest};
  for (const RunRequest& run : runs) {
    inputs.push_back(run.recording);
    std::error_code not_a_folder;
    for (const auto& entry : std::filesystem::directory_iterator(run.recording, not_a_folder)) {
      if (entry.path().extension() != ".h5" && entry.path().extension() != ".hdf5") inputs.push_back(entry.path());
    }
  }
  refuse_overwriting_input(options.output, inputs);
  const std::string extension = options.output.extension();
  if (extension == ".mcap" || extension == ".db3" || extension == ".bag" || extension == ".csv") {
    throw UsageError(options.output, "the output is named like a recording", "give -o a name that ends in .h5");
  }
}

/// The name of one run for each set of modalities.
using RunsByModalities = std::map<std::set<std::string>, std::string>;

/// What the dataset holds that is appended to.
struct EarlierRuns {
  RunsByModalities modalities;  ///< of those that ingest has written
  int behaviors = 0;            ///< 0 if there are none
};

EarlierRuns runs_in(const std::filesystem::path& dataset) {
  EarlierRuns found;
  try {
    for (const data::Run& run : data::load_dataset({dataset}, {std::vector<std::string>()}).runs) {
      found.behaviors = static_cast<int>(run.expected.cols());
      std::set<std::string> names;
      for (const auto& [name, settings] : run.feature_settings) names.insert(name);
      if (data::copies_motion(run.feature_settings)) names.erase("wheels");  // which no new run misses
      if (!names.empty()) found.modalities.emplace(names, run.name);
    }
  } catch (const Error&) {  // a new file, or one whose faults are for training to report
  }
  return found;
}

BehaviorCount behaviors_to_begin_with(const IngestOptions& options, int asked, int earlier) {
  if (earlier == 0) return asked == 0 ? BehaviorCount() : BehaviorCount{asked, false};
  if (asked == earlier || (asked == 0 && (earlier == 2 || earlier == 3))) return {earlier, false};
  throw Error(options.output,
              fmt::format("its runs have {} behaviors, and the new ones would have {}", earlier,
                          asked == 0 ? "2 or 3" : std::to_string(asked)),
              "ingest them into a new file");
}

/// Makes all runs. If a recording raises the number of behaviors after others were read, it begins again.
std::vector<RunSummary> make_runs(const IngestOptions& options, const RobotConfig& config,
                                  const std::vector<RunRequest>& runs, BehaviorCount behaviors) {
  std::optional<data::DatasetWriter> writer;
  if (!options.output.empty()) {
    using Mode = data::DatasetWriter::Mode;
    writer.emplace(options.output, config.rate_hz, options.append ? Mode::kAppend : Mode::kReplace);
    for (const RunRequest& run : runs) {
      if (!writer->has_run(run.labels.name)) continue;
      throw Error(options.output, "it already has a run named \"" + run.labels.name + "\"",
                  "if " + run.recording.string() + " is another drive, give it a name with --name");
    }
  }
  std::vector<RunSummary> made;
  for (auto first = runs.begin(); first != runs.end();) {
    const auto last = std::find_if(first, runs.end(), [&](const RunRequest& run) {
      return run.recording != first->recording || run.part != first->part;
    });
    std::ranges::move(ingest_runs(open_with(first->recording, options.read, config, first->part), {first, last}, config,
                                  behaviors, writer ? &*writer : nullptr),
                      std::back_inserter(made));
    if (made.front().behaviors != behaviors.value) {
      writer.reset();
      return make_runs(options, config, runs, behaviors);
    }
    first = last;
  }
  if (writer) writer->commit();
  return made;
}

/// Training takes only the modalities that all runs have, so one run without a sensor takes it from the others.
void warn_of_uneven_modalities(RunsByModalities kinds, IngestSummary& summary) {
  const auto names_of = [](const RunSummary& run) {
    std::set<std::string> names;
    for (const auto& [name, width] : run.modalities) names.insert(name);
    return names;
  };
  for (const RunSummary& run : summary.runs) kinds.emplace(names_of(run), run.labels.name);
  for (RunSummary& run : summary.runs) {
    std::set<std::string> told = names_of(run);
    for (const auto& [names, other] : kinds) {
      std::vector<std::string> lacking;
      std::ranges::copy_if(names, std::back_inserter(lacking),
                           [&](const std::string& name) { return told.insert(name).second; });
      if (lacking.empty()) continue;
      run.warnings.push_back(fmt::format(
          "it lacks {}, which {} has, and training takes only what all runs have; leave this run out, or accept that",
          join(lacking), other));
    }
  }
}

}  // namespace

RobotConfig load_config(const IngestOptions& options) {
  RobotConfig config = streams::load_config(options.config, options.settings);
  if (!config.csv) config.csv = options.read.csv_log;
  return config;
}

recording::Recording open_recording(const std::filesystem::path& path, const IngestOptions& options) {
  return open_with(path, options.read, load_config(options));
}

IngestSummary ingest(const IngestOptions& options) {
  const RobotConfig config = load_config(options);
  const std::vector<RunRequest> runs = list_runs(options, config);
  std::optional<FolderLock> lock;
  EarlierRuns earlier;
  if (!options.output.empty()) protect_inputs(options, runs);
  if (!options.output.empty() && options.append) {
    lock.emplace(std::filesystem::absolute(options.output).parent_path(), "another append", FolderLock::IfBusy::kWait);
    earlier = runs_in(options.output);
  }
  const BehaviorCount behaviors = behaviors_to_begin_with(options, config.behaviors, earlier.behaviors);
  IngestSummary summary{config.rate_hz, make_runs(options, config, runs, behaviors)};
  warn_of_uneven_modalities(earlier.modalities, summary);
  return summary;
}

}  // namespace terrain::ingest
