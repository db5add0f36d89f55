#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "exports/python_literal.hpp"

// JSON and YAML text as a flat list of values, each as it was written, so that no time is rounded.
namespace terrain::recording {

struct TreeValues {
  std::vector<PathText> values;           ///< with paths such as "transforms[0].header.frame_id"
  std::vector<std::string> empty_arrays;  ///< their paths
  bool too_large = false;                 ///< values are missing, as it has far more than any message of a drive
};

/// Each reads one object or mapping, and throws Malformed for anything else.
TreeValues flatten_json(std::string_view text);
TreeValues flatten_yaml(const std::string& text);

/// Whether a cell holds a list of messages as ROS 1's Python prints it: YAML mappings within "[", ", " and "]".
bool is_ros1_message_list(std::string_view cell);
/// Appends each value of such a list, with its path below `path`. Throws Malformed.
void flatten_ros1_message_list(std::string_view cell, const std::string& path, std::vector<PathText>& values);

/// The key that a line of YAML opens with, or nothing.
std::string_view leading_key(std::string_view line);

}  // namespace terrain::recording
