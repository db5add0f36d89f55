#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "terrain/control/model.hpp"
#include "terrain/sim/track.hpp"

namespace terrain::sim {

struct RecordOptions {
  std::filesystem::path folder;  ///< new or empty
  std::uint64_t seed = 1;
  int runs = 8;  ///< on each track
  /// Empty: the five single terrains for demonstrations, and all nine for a model's trials.
  std::vector<Track> tracks;
  /// Records this model's test trials, failures included, in place of the scripted driver's demonstrations.
  std::optional<control::Model> model;

  /// The shell command of an outside simulator, whose own driver then demonstrates. `tracks` and `model` are unused.
  std::string plant = {};
  std::vector<std::string> terrains = {};  ///< of that plant; empty for all
  double answer_timeout = 20;              ///< s that it may take for a line
};

struct RecordedRun {
  std::string recording;  ///< its folder's name
  std::string terrain;
  std::string method;
  std::string outcome;
  double seconds = 0;
  int discarded = 0;  ///< failed demonstrations that were driven before this one, and not kept
};

/// Writes a rosbag2 folder for each run, with manifest.csv and robot.json for terrain-ingest: all of it or nothing.
std::vector<RecordedRun> record(const RecordOptions& options);

}  // namespace terrain::sim
