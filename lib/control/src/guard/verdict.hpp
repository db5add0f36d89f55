#pragma once

#include <Eigen/Core>
#include <optional>

#include "terrain/control/reason.hpp"

namespace terrain::control {

/// Why the robot does less than is expected of it.
struct Verdict {
  Reason reason = Reason::kNone;
  std::optional<Eigen::Index> behavior = {};  ///< the one at fault, if one is

  explicit operator bool() const { return reason != Reason::kNone; }
};

}  // namespace terrain::control
