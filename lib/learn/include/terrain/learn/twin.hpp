#pragma once

#include <vector>

#include "terrain/control/twin.hpp"
#include "terrain/data/dataset.hpp"

namespace terrain::learn {

/// Identifies the robot from the valid frames of `spans`. Throws an Error if there are none.
control::Twin identify_twin(const data::Dataset& dataset, const std::vector<data::Span>& spans);

/// The run as the twin drives it, without noise, from rest, by its commands and its terrain's label alone. Only
/// `actual` and `pose` change, which are as late as the recordings' were, and `acceleration` is dropped.
data::Run play(const control::Twin& twin, data::Run run, double rate_hz);

}  // namespace terrain::learn
