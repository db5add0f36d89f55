#pragma once

#include <cstddef>
#include <limits>
#include <ostream>
#include <string>

#include "terrain/recording/recording.hpp"

namespace terrain::recording {

/// The topics as a table for the terminal, ending in a newline. Where that would be wider than `width`, each name has a
/// line of its own. Names are not broken, since users copy them.
std::string topics_table(const Recording& recording, std::size_t width = 80);

/// {"format", "duration", "topics": [{"name", "type", "count", "undecodable" where so}], "warnings"}, and a newline.
std::string topics_json(const Recording& recording);

/// One line of JSON with ROS field names, without a newline. Numbers that are not finite become the strings "NaN",
/// "Infinity" and "-Infinity". A PointCloud2 also gets "point_count", "finite_points" and "first_finite_xyz".
std::string value_json(const Value& value);

/// Writes a line of JSON for each of the first `limit` messages of a topic, and logs what damage cost on the way.
void dump_topic(const Recording& recording, const std::string& topic, std::ostream& out,
                std::size_t limit = std::numeric_limits<std::size_t>::max());

}  // namespace terrain::recording
