#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

// Small work on names and labels, in ASCII and whatever the locale.
namespace terrain {

/// Without white space, no-break spaces included, at either end.
std::string_view trim(std::string_view text);

std::string lower_case(std::string_view text);

/// "1 trial", "2 trials".
std::string counted(int count, const std::string& thing);

/// Whether an outcome is one of the ways in which people write "success", in any case.
bool means_success(std::string_view outcome);

/// Keeps `names` in order of first appearance.
inline void add_if_new(std::vector<std::string>& names, const std::string& name) {
  if (std::find(names.begin(), names.end(), name) == names.end()) names.push_back(name);
}

}  // namespace terrain
