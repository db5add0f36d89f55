#pragma once

#include <cstdint>
#include <vector>

#include "terrain/control/route_follower.hpp"
#include "terrain/sim/layout.hpp"

namespace terrain::sim {

/// The track's line, from before the start to so far beyond the finish that no follower brakes for its end.
std::vector<control::Waypoint> line_route(const Layout& layout);

/// The planner's route: that line with a slalom, a stop, a stretch in reverse and a speed for each place.
std::vector<control::Waypoint> planned_route(const Layout& layout, std::uint64_t seed);

/// How the planner follows it, whatever model it is given.
control::FollowerOptions planner_options();

}  // namespace terrain::sim
