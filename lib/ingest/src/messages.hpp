#pragma once

#include <array>
#include <functional>
#include <string>

#include "terrain/features/sensors.hpp"
#include "terrain/recording/recording.hpp"

// The standard ROS messages as the plain views that the feature library takes. A view lives as long as its message.

namespace terrain::ingest {

using recording::Topic;
using recording::Value;

/// The header's stamp; 0 without a header.
features::Nanoseconds stamp_of(const Value& message);
/// The header's frame without a leading "/"; empty without a header.
std::string frame_of(const Value& message);

std::array<double, 3> vector_of(const Value& vector);
/// A Pose or a Transform.
features::Pose pose_of(const Value& pose);
features::ImageView image_of(const Value& image);
features::CloudView cloud_of(const Value& cloud);

/// Calls `visit` with the readable messages of a topic, in order, until it returns true or `limit` were tried.
/// Returns whether it did.
bool peek(const recording::Recording& recording, const Topic& topic, const std::function<bool(const Value&)>& visit,
          std::size_t limit = 200);

}  // namespace terrain::ingest
