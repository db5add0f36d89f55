#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace terrain::eval {

/// The name of a row or column for a run's label, which may be empty.
inline std::string shown_label(const std::string& label) {
  return label.empty() ? "(unlabelled)" : label;
}

/// Keeps `names` in order of first appearance.
inline void add_if_new(std::vector<std::string>& names, const std::string& name) {
  if (std::ranges::find(names, name) == names.end()) names.push_back(name);
}

}  // namespace terrain::eval
