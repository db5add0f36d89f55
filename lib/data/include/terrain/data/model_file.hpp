#pragma once

#include <filesystem>

#include "terrain/control/model.hpp"

namespace terrain::data {

/// Reads and validates a model file.
control::Model load_model(const std::filesystem::path& path);

/// Writes a model whole or not at all.
void save_model(const std::filesystem::path& path, const control::Model& model);

}  // namespace terrain::data
