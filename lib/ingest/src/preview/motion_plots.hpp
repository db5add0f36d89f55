#pragma once

#include "terrain/ingest/ingest.hpp"

// A run's commanded and measured speed and yaw rate over time, and its path from above.

namespace terrain::ingest {

/// In ASCII, `width` columns wide.
std::string motion_text(const std::vector<TracePoint>& trace, std::size_t width);

/// The bytes of a PNG file.
std::string motion_picture(const std::vector<TracePoint>& trace);

}  // namespace terrain::ingest
