#pragma once

#include <memory>
#include <string>
#include <vector>

#include "messages/definition.hpp"

namespace terrain::recording {

/// A field path from a column's name, whichever way the exporter spells it: "Pose/Covariance.7" and
/// "pose.covariance[7]" come out alike, as do the names of a stamp's parts. Empty for a column that holds no ROS 2
/// field: a header's sequence number, or an angle that PlotJuggler derives from a quaternion.
std::string field_path_of(std::string_view column);

/// The first of the types that a drive is made of that has all these fields, or null.
std::shared_ptr<const MessageType> standard_type_with(const std::vector<std::string>& paths);

/// The few plain names, such as a column of notes, without which the paths would fit a standard type; or none.
std::vector<std::string> stray_paths(const std::vector<std::string>& paths);

/// A type with float64 fields at `paths`, and the standard header if a path is in one.
std::shared_ptr<const MessageType> made_up_type(const std::string& topic, const std::vector<std::string>& paths);
bool is_made_up(const MessageType& type);

/// The numbers of a type, outside of headers and arrays, that none of the paths reaches.
std::vector<std::string> fields_left_out(const MessageType& type, const std::vector<std::string>& paths);

}  // namespace terrain::recording
