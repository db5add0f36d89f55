#pragma once

// Names of the run attributes that one stage writes and another reads.

namespace terrain::data {

/// The simulator and its version. A simulated recording has a note of the same name, which ingest copies.
inline constexpr const char* kSimulatedBy = "simulated_by";

/// The robot config, as JSON, with every choice that ingest made written out.
inline constexpr const char* kRobotConfig = "robot_config";

/// The median seconds from the time that a sample of the measured motion has in the run to its arrival, as text.
/// It is 0 where samples are timed by their arrival. Runs from other writers may lack it.
inline constexpr const char* kActualLatency = "actual_latency";

}  // namespace terrain::data
