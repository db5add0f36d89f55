#pragma once

#include <Eigen/Core>
#include <array>
#include <optional>

namespace terrain::streams {

/// Latitude and longitude on WGS 84, in degrees.
using Place = std::array<double, 2>;

/// The origin for a drive that starts at `first`: `wanted` if that is within 100 km. Otherwise the nearest whole tenth
/// of a degree, which drives on one site mostly share.
Place origin_for(const Place& first, const std::optional<Place>& wanted);

/// East and north (m) in the plane that touches the ellipsoid at `origin`, and the altitude itself.
Eigen::Vector3d east_north_up(const Place& origin, const Place& place, double altitude);

}  // namespace terrain::streams
