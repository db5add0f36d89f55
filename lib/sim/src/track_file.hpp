#pragma once

#include <filesystem>
#include <string>

#include "terrain/sim/track.hpp"

namespace terrain::sim {

/// The track of configs/tracks/NAME.json.
Track built_in_track(const std::string& name);

Track read_track(const std::filesystem::path& path);

/// Throws an Error, with `where` as its subject, for a track that the simulator cannot lay out.
void validate(const Track& track, const std::string& where);

/// Throws an Error unless low ≤ value ≤ high.
void check_range(const std::string& where, const std::string& key, double value, double low, double high);

}  // namespace terrain::sim
