#pragma once

#include <algorithm>

#include "reference/reference.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::control {

/// Makes a share of someone's request the reference. Returns false if it does not have a finite value for each
/// behavior.
inline bool take_request(const Request& request, double share, Reference& reference) {
  const Eigen::Index r = reference.now.size();
  if (std::ssize(request.expected) != r) return false;
  reference.now = share * Eigen::VectorXd::Map(request.expected.data(), r);
  reference.frames = std::min(reference.ahead.rows(), std::ssize(request.ahead) / r);
  auto known = reference.ahead.topRows(reference.frames);
  known = share * RowMatrix::Map(request.ahead.data(), reference.frames, r);
  if (!known.allFinite()) reference.frames = 0;
  return reference.now.allFinite();
}

}  // namespace terrain::control
