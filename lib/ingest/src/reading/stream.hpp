#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "reading/series.hpp"
#include "terrain/streams/decoders.hpp"

namespace terrain::ingest {

/// Where the times of a stream's samples come from.
enum class Timing {
  kStamp,          ///< as it is, mapped or shifted
  kReceipt,        ///< as the user asked
  kForcedReceipt,  ///< since the stamps are absent or unsound
};

struct TimeSpan {
  Nanoseconds start = 0;
  Nanoseconds end = 0;
};

/// One topic in one role.
struct Stream {
  Stream(Role as, const Topic& from, const SourceConfig& config, Decoder how);

  Role role;
  const Topic* topic;
  std::vector<const Topic*> other_types;  ///< of the same name, for the same decoder
  SourceConfig source;
  Decoder decoder;
  Series series;
  StreamSummary summary;
  std::vector<TimeSpan> backlogs;  ///< in which it is unknown what commands were in force
  Timing timing = Timing::kStamp;
  std::string first_fault;         ///< of the unreadable messages
  bool on_recorder_clock = false;  ///< its stamps are used, and the recorder shares their clock
  double latency = 0;              ///< the median seconds from a sample's time to its arrival, on the run's clock

  /// How long a sample stays usable, s.
  double max_age() const;
};

using Streams = std::map<Role, Stream>;

/// Fills the series of all streams in one pass over the recording, in order of receipt.
/// Returns what damage cost on the way.
std::vector<std::string> read_streams(const recording::Recording& recording, const RobotConfig& config,
                                      Transforms& transforms, Mounts& mounts, Streams& streams);

}  // namespace terrain::ingest
