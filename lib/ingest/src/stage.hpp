#pragma once

#include "terrain/ingest/ingest.hpp"
#include "terrain/streams/config.hpp"
#include "terrain/streams/findings.hpp"

namespace terrain::ingest {

// Ingest is the streams stage run over whole recordings, and speaks in its terms throughout.
using namespace streams;

/// The defaults, then the config file, then the settings.
RobotConfig load_config(const IngestOptions& options);

}  // namespace terrain::ingest
