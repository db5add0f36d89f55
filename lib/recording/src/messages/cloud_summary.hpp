#pragma once

#include <array>
#include <optional>

#include "terrain/recording/message.hpp"

namespace terrain::recording {

/// What a reader of a PointCloud2's raw bytes wants to know first.
struct CloudSummary {
  std::size_t point_count = 0;
  std::size_t finite_points = 0;  ///< with x, y and z all finite
  std::optional<std::array<double, 3>> first_finite_xyz;
};

/// Nothing if the cloud has no x, y and z, or if they do not lie within its data.
std::optional<CloudSummary> summarise_cloud(const Value& cloud);

}  // namespace terrain::recording
