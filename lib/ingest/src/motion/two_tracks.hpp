#pragma once

#include <optional>

#include "reading/series.hpp"

namespace terrain::ingest {

/// Two tracks that the poses of one topic or TF link leap between, as where two publishers take turns.
struct TwoTracks {
  double distance = 0;  ///< m, the most between them
  double angle = 0;     ///< rad, likewise
};

/// Looks for them in rows of "actual". Noise, lone wrong poses, loop closures and faulty stamps are none.
std::optional<TwoTracks> find_two_tracks(Series& rows);

}  // namespace terrain::ingest
