#pragma once

#include <string>

namespace terrain {

/// The toolkit's version, as "major.minor.patch".
std::string version();

}  // namespace terrain
