#include "terrain/base/version.hpp"

namespace terrain {

std::string version() {
  return TERRAIN_VERSION;
}

}  // namespace terrain
