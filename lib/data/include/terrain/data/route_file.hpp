#pragma once

#include <filesystem>

#include "terrain/control/route.hpp"
#include "terrain/data/dataset.hpp"

namespace terrain::data {

/// Where the origin of a driven path lies.
enum class RouteOrigin {
  kPoses,      ///< at that of its poses
  kFirstPose,  ///< at its first pose, with x ahead
};

/// Reads a route from either of:
/// - a CSV file with the columns x and y (m), and perhaps speed (m/s), reverse (0 or 1) and wait (s);
/// - a dataset, as the path that its run drove. "FILE:RUN" picks one of several runs.
control::Route load_route(const std::filesystem::path& path, RouteOrigin origin = RouteOrigin::kPoses);

/// The path through the valid poses of a run. Throws an Error if it has none, or does not move.
control::Route driven_route(const Run& run, RouteOrigin origin = RouteOrigin::kPoses);

}  // namespace terrain::data
