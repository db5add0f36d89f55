#pragma once

// Names of the run attributes that one stage writes and another reads.

namespace terrain::data {

/// The simulator and its version. A simulated recording has a note of the same name, which ingest copies.
inline constexpr const char* kSimulatedBy = "simulated_by";

/// The robot config, as JSON, with every choice that ingest made written out.
inline constexpr const char* kRobotConfig = "robot_config";

}  // namespace terrain::data
