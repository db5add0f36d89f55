#pragma once

#include <array>
#include <string>

#include "terrain/features/sensors.hpp"
#include "terrain/streams/feed.hpp"

// The standard ROS messages as the plain views that the feature library takes. A view lives as long as its message.

namespace terrain::streams {

/// The header's stamp; 0 without a header.
features::Nanoseconds stamp_of(const Value& message);
/// The header's frame without a leading "/"; empty without a header.
std::string frame_of(const Value& message);

std::array<double, 3> vector_of(const Value& vector);
/// A Pose or a Transform.
features::Pose pose_of(const Value& pose);
features::ImageView image_of(const Value& image);
features::CloudView cloud_of(const Value& cloud);

}  // namespace terrain::streams
