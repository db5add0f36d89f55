#pragma once

#include "hdf5.hpp"
#include "terrain/control/twin.hpp"

// The group /twin of a model file.

namespace terrain::data {

void write_twin(const Node& group, const control::Twin& twin);
control::Twin read_twin(const Node& group);

}  // namespace terrain::data
