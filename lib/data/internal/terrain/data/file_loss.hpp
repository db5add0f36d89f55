#pragma once

#include "terrain/base/output_guard.hpp"

namespace terrain::data {

/// The LossJudge of datasets and models. A model is an earlier version of any model, and a dataset of one that has
/// all its runs, by name and source. Anything else is other work.
Loss file_loss(const std::filesystem::path& old_file, const std::filesystem::path& new_file);

}  // namespace terrain::data
