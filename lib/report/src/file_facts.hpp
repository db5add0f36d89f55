#pragma once

#include "terrain/base/json.hpp"
#include "terrain/control/model.hpp"
#include "terrain/data/dataset.hpp"

namespace terrain::report {

/// What terrain-inspect says, in a shape that suits tables_from_json().
Json facts_of(const data::Dataset& dataset);
Json facts_of(const control::Model& model);

}  // namespace terrain::report
