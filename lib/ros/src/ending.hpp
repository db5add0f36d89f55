#pragma once

#include <optional>
#include <string>

namespace terrain::ros {

/// Why the node must end, once it must. It needs watch_for_the_end().
std::optional<std::string> reason_to_end();

}  // namespace terrain::ros
