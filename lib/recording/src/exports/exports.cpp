#include "exports/exports.hpp"

#include "terrain/base/error.hpp"

namespace terrain::recording {

void read_exports(const std::filesystem::path& path, const ReadOptions&, const TypeLibrary&, SourceSet&) {
  throw Error(path, "is not a bag", "give a rosbag2 folder, or an sqlite3, MCAP or ROS 1 file");
}

}  // namespace terrain::recording
