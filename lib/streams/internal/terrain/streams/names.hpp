#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "terrain/base/words.hpp"

// Tests on the names of topics, frames and types.

namespace terrain::streams {

/// Without a leading "/", which ROS 1 writes before some frames.
std::string_view plain_name(std::string_view name);

/// What follows the last "/": "Imu" of "sensor_msgs/msg/Imu".
std::string_view last_part(std::string_view name);

/// Whether `name` is `tail`, under any namespace.
bool ends_with_name(std::string_view name, std::string_view tail);
bool ends_with_any(std::string_view name, std::initializer_list<std::string_view> tails);

/// Whether one of the lower-case `parts` occurs anywhere in `name`, in any case.
bool mentions(std::string_view name, std::initializer_list<std::string_view> parts);

}  // namespace terrain::streams
