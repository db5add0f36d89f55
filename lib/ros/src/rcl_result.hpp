#pragma once

#include <rcl/error_handling.h>
#include <rcl/types.h>

#include <string>

#include "terrain/base/error.hpp"

namespace terrain::ros {

/// rcl's last error, without its place in rcl's source.
inline std::string take_rcl_error() {
  const std::string text = rcl_get_error_string().str;
  rcl_reset_error();
  return text.substr(0, text.find(", at "));
}

inline void check(rcl_ret_t result, const std::string& subject, const char* remedy = "check the ROS 2 installation") {
  if (result != RCL_RET_OK) throw Error(subject, take_rcl_error(), remedy);
}

/// For the results of cleaning up, about which nothing can be done.
inline void ignore(rcl_ret_t result) {
  if (result != RCL_RET_OK) rcl_reset_error();
}

}  // namespace terrain::ros
