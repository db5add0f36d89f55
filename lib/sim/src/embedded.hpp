#pragma once

#include <string_view>

namespace terrain::sim {

/// The text of a file of configs/ that was built in, by its path there without ".json". Empty for any other name.
std::string_view embedded_config(std::string_view name);

}  // namespace terrain::sim
