#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace terrain::recording {

struct PathText {
  std::string path;
  std::string text;
};

/// Whether a cell holds a list as Python or NumPy prints it.
bool is_python_list(std::string_view cell);

/// Appends each value of a printed Python list, whose items may be dictionaries, with its path below `path`.
/// Throws Malformed.
void flatten_python_list(std::string_view cell, const std::string& path, std::vector<PathText>& values);

}  // namespace terrain::recording
