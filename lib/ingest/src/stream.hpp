#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "config.hpp"
#include "mounts.hpp"
#include "series.hpp"
#include "terrain/features/extractors.hpp"

namespace terrain::ingest {

/// What one thread needs to turn messages into rows.
struct Workspace {
  explicit Workspace(const features::FeatureSettings& settings);

  features::ImageFeatures image_features;
  features::ElevationGrid grid;
  std::vector<std::uint8_t> pixels;
  std::vector<float> features;
};

/// One message on its way to becoming a row.
struct Reading {
  Nanoseconds stamp = 0;
  Pose mount;
  std::vector<double> values;  ///< NaN to begin with
};

/// How the messages of a role become rows of numbers.
struct Decoder {
  std::size_t width = 0;
  /// Fills the values, and returns false for a message that is not for this role. Throws for a faulty one.
  std::function<bool(const Value&, Reading&, Workspace&)> decode{};
  bool heavy = false;                ///< it runs in parallel, and gives single precision
  bool mounted = false;              ///< it needs Reading::mount
  std::vector<std::string> names{};  ///< of the values, for a modality of plain numbers
};

/// One topic in one role.
struct Stream {
  Stream(const std::string& role, const Topic& from, const SourceConfig& config, Decoder how);

  const Topic* topic;
  SourceConfig source;
  Decoder decoder;
  Series series;
  StreamSummary summary;
  std::string first_fault;         ///< of the unreadable messages
  bool on_recorder_clock = false;  ///< its stamps are used, and the recorder shares their clock

  /// How long a sample stays usable, s.
  double max_age() const;
};

/// Runs `action` on a message, and returns what was wrong with the message if it throws for that reason.
std::optional<std::string> fault_of(const std::function<void()>& action);

/// By role.
using Streams = std::map<std::string, Stream>;

/// Fills the series of all streams in one pass over the recording, in order of receipt.
/// Returns what damage cost on the way.
std::vector<std::string> read_streams(const recording::Recording& recording, const RobotConfig& config,
                                      Transforms& transforms, Mounts& mounts, Streams& streams);

}  // namespace terrain::ingest
