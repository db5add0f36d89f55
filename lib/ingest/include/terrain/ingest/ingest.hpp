#pragma once

#include <array>
#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "terrain/recording/recording.hpp"

namespace terrain::ingest {

/// What the user knows about a run. Any of it may be empty.
struct Labels {
  std::string name;  ///< by default that of the recording
  std::string terrain;
  std::string method;
  std::string outcome;  ///< "success", or the cause of failure
};

/// A part of a recording, in seconds from its first message. The end is not included.
struct Stretch {
  double start = -std::numeric_limits<double>::infinity();
  double end = std::numeric_limits<double>::infinity();

  bool operator==(const Stretch&) const = default;
};

struct IngestOptions {
  /// A run each, or one for each recording in its subfolders. If empty, those that the manifest lists.
  std::vector<std::filesystem::path> recordings;
  /// The dataset. If empty, the recordings are only checked.
  std::filesystem::path output;
  bool append = false;

  std::filesystem::path config;  ///< a robot's JSON file, or empty
  /// Wins over the config: keys such as "actual.topic", and their values as JSON or plain text.
  std::map<std::string, std::string> settings;
  recording::ReadOptions read;  ///< its column map is replaced by the config's, if that has one

  std::filesystem::path manifest;  ///< CSV with the column `recording`, and any of the fields of Labels
  Labels labels;                   ///< wins over the manifest
  Stretch stretch{};               ///< only this much of each recording
};

/// One topic in one role.
struct StreamSummary {
  std::string role;  ///< "expected", "command", "actual", "camera", ..., or the name of a modality of plain numbers
  std::string topic;
  std::string type;
  std::size_t samples = 0;
  std::size_t unreadable = 0;  ///< messages that were skipped
  double rate_hz = 0;
  double longest_gap = 0;                  ///< s
  std::string clock;                       ///< where its times come from, in words
  std::optional<double> stamp_to_receipt;  ///< s, the median
  std::size_t stale_frames = 0;            ///< frames that it made invalid by a gap
  std::size_t impossible_frames = 0;       ///< and by an impossible value, a pose jump or an emergency stop
};

/// How one behavior follows the command: actual(t) ≈ gain · command(t − delay).
struct Response {
  double delay = 0;  ///< s
  double gain = 0;
  double correlation = 0;
};

/// One frame, for a picture of a run. NaN where it is invalid, or the run has no poses.
struct TracePoint {
  double time = 0;               ///< s, as Stretch counts them
  std::array<double, 2> sent{};  ///< m/s and rad/s
  std::array<double, 2> actual{};
  std::array<double, 2> position{};  ///< x and y, m
  /// The sent and the actual leftward speed, m/s; NaN in a run of two behaviors.
  std::array<double, 2> sideways{std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::quiet_NaN()};
};

struct RunSummary {
  Labels labels;
  std::string source;
  std::size_t frames = 0;
  std::size_t valid_frames = 0;
  double seconds = 0;
  std::map<std::string, int> modalities;  ///< values a frame
  std::vector<StreamSummary> streams;
  std::optional<Response> forward;  ///< unset where the command hardly varies
  std::optional<Response> yaw;
  std::vector<std::string> notes;     ///< choices that were made
  std::vector<std::string> warnings;  ///< what would spoil training, each with its remedy
  std::string config{};               ///< a robot config, as JSON, with every choice that was made
  std::vector<TracePoint> trace{};    ///< at most 2,000 frames, evenly spread
  int behaviors = 2;                  ///< 3 with a sideways speed
  std::optional<Response> sideways{};
};

struct IngestSummary {
  double rate_hz = 0;
  std::vector<RunSummary> runs;
};

struct PreviewSummary {
  std::vector<std::filesystem::path> files;
  std::vector<std::string> warnings;
};

/// Turns recordings into the runs of a dataset, which is written whole or not at all.
IngestSummary ingest(const IngestOptions& options);

/// Draws the features of a few images and clouds of each recording as PNG files in `folder`.
/// A lone PNG or JPEG file, or a .bin file of float32 x y z and one more value a point, may stand for a recording.
PreviewSummary preview(const IngestOptions& options, const std::filesystem::path& folder);
/// The same for recordings that were ingested, with a picture of each run's motion. None needs an image or cloud.
PreviewSummary preview(const IngestOptions& options, const std::filesystem::path& folder,
                       const IngestSummary& ingested);

/// Opens a recording as ingest() would, with the config's column map.
recording::Recording open_recording(const std::filesystem::path& path, const IngestOptions& options);

}  // namespace terrain::ingest
