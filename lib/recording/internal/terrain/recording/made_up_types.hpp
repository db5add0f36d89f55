#pragma once

#include <string_view>

namespace terrain::recording {

/// The package of the types that are made from an export's columns, where no standard type fits them.
inline constexpr std::string_view kMadeUpPackage = "csv_msgs/msg/";

inline bool is_made_up_type(std::string_view name) {
  return name.starts_with(kMadeUpPackage);
}

}  // namespace terrain::recording
