#pragma once

#include "terrain/streams/config.hpp"
#include "terrain/streams/feed.hpp"

// Commands and motion are known by the shape of their fields, whatever type holds them, or else by a field map.

namespace terrain::streams {

/// The part of a message at a path. An empty path is the whole message.
using Part = std::optional<std::string>;

/// Each gives the one part that has the fields of its ROS type. Where there are several and none has the usual name,
/// it throws std::invalid_argument, which names them.
Part find_twist(const Value& message);
Part find_pose(const Value& message);  ///< a Pose or Transform
Part find_ackermann(const Value& message);
Part find_fix(const Value& message);  ///< latitude and longitude

/// The number that the field map names for `quantity`, times its scale; `absent` if it names none.
double mapped_number(const Value& message, const SourceConfig& source, const std::string& quantity, double absent = 0);

/// Runs `read` on the topic's first readable message. If that throws, so does this: an Error that lists the message's
/// numbers, and shows how to map them for `role`.
void require_readable(const Feed& feed, const Topic& topic, const Role& role,
                      const std::function<void(const Value&)>& read);

}  // namespace terrain::streams
