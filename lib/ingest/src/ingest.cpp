#include "terrain/ingest/ingest.hpp"

#include "runs/manifest.hpp"
#include "runs/run.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/folder_lock.hpp"
#include "terrain/data/dataset_file.hpp"

namespace terrain::ingest {
namespace {

recording::Recording open_with(const std::filesystem::path& path, recording::ReadOptions read,
                               const RobotConfig& config) {
  read.csv_log = config.csv;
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
  std::optional<data::DatasetWriter> writer;
  if (!options.output.empty()) {
    protect_inputs(options, runs);
    if (options.append)
      lock.emplace(std::filesystem::absolute(options.output).parent_path(), "another append",
                   FolderLock::IfBusy::kWait);
    using Mode = data::DatasetWriter::Mode;
    writer.emplace(options.output, config.rate_hz, options.append ? Mode::kAppend : Mode::kReplace);
    for (const RunRequest& run : runs) {
      if (!writer->has_run(run.labels.name)) continue;
      throw Error(options.output, "it already has a run named \"" + run.labels.name + "\"",
                  "if " + run.recording.string() + " is another drive, give it a name with --name");
    }
  }
  IngestSummary summary{config.rate_hz, {}};
  for (const RunRequest& run : runs) {
    summary.runs.push_back(
        ingest_run(open_with(run.recording, options.read, config), run, config, writer ? &*writer : nullptr));
  }
  if (writer) writer->commit();
  return summary;
}

}  // namespace terrain::ingest
