#pragma once

#include "terrain/learn/twin.hpp"

namespace terrain::learn {

enum class TwinDetail {
  kCore,  ///< a gain, lag and dead time for each behavior, with no intervals: enough to score a policy
  kFull,
};

struct Identified {
  control::Twin twin;
  Eigen::VectorXd wheel_weights;  ///< as in control::ResponseModel
};

/// From valid stretches, of which there is at least one.
Identified identify(const data::Dataset& dataset, const std::vector<data::Span>& stretches, TwinDetail detail);

}  // namespace terrain::learn
