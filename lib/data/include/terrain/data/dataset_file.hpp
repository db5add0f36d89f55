#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "terrain/data/dataset.hpp"

namespace terrain::data {

struct LoadOptions {
  /// Read only these modalities, where a run has them. Unset: all.
  std::optional<std::vector<std::string>> modalities;
};

/// Reads and validates the runs of all files, in the order of the files and then by name.
/// The files must agree on the rate and on the number of behaviors.
Dataset load_dataset(const std::vector<std::filesystem::path>& paths, const LoadOptions& options = {});

/// Writes a dataset whole or not at all.
void save_dataset(const std::filesystem::path& path, const Dataset& dataset);

/// Writes a dataset a block of frames at a time, so that memory does not grow with a run's length.
/// Nothing changes at `path` until commit().
class DatasetWriter {
 public:
  enum class Mode { kReplace, kAppend };

  /// kAppend keeps the runs that `path` already holds, if it exists; its rate must be the same.
  DatasetWriter(const std::filesystem::path& path, double rate_hz, Mode mode = Mode::kReplace);
  ~DatasetWriter();

  bool has_run(const std::string& name) const;

  /// Starts a run. The name must be new, not empty and without "/".
  void begin_run(const std::string& name);
  /// Adds frames to the run. Every block has the same parts and widths as the first.
  void append(const Frames& block);
  /// Ends the run and writes its labels (all but the name).
  void end_run(const RunLabels& labels);

  void commit();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace terrain::data
