#pragma once

#include <string>
#include <vector>

#include "terrain/data/dataset.hpp"
#include "terrain/learn/options.hpp"

namespace terrain::learn {

/// The policy's inputs, sorted by name. All runs of the dataset count, so that every fold gets the same.
/// Throws an Error unless each run has each of them, with the same width and settings.
std::vector<std::string> choose_modalities(const data::Dataset& dataset, const TrainOptions& options,
                                           std::vector<std::string>& warnings);

}  // namespace terrain::learn
