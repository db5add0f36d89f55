#pragma once

#include <filesystem>

#include "terrain/control/model.hpp"
#include "terrain/live/options.hpp"

namespace terrain::app {

/// A CSV file or dataset as data::load_route() reads it, or the path that the model's robot drove in a bag.
control::Route read_route(const std::filesystem::path& path, const control::Model& model,
                          const live::PilotOptions& options);

}  // namespace terrain::app
