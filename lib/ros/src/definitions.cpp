#include "definitions.hpp"

#include <cstdlib>
#include <sstream>

#include "terrain/base/error.hpp"
#include "terrain/recording/find_type.hpp"

namespace terrain::ros {
namespace {

/// The folders share/PACKAGE/msg of the packages that the ament index lists as having interfaces.
std::vector<std::filesystem::path> message_folders() {
  const char* variable = std::getenv("AMENT_PREFIX_PATH");
  std::istringstream prefixes(variable != nullptr ? variable : "");
  std::vector<std::filesystem::path> folders;
  std::error_code ignored;
  for (std::string prefix; std::getline(prefixes, prefix, ':');) {
    const std::filesystem::path share = std::filesystem::path(prefix) / "share";
    for (const auto& package :
         std::filesystem::directory_iterator(share / "ament_index/resource_index/rosidl_interfaces", ignored)) {
      const std::filesystem::path folder = share / package.path().filename() / "msg";
      if (std::filesystem::is_directory(folder, ignored)) folders.push_back(folder);
    }
  }
  return folders;
}

}  // namespace

std::shared_ptr<const recording::MessageType> definition_of(const std::string& type) {
  try {
    return recording::find_type(type, {});
  } catch (const Error&) {
    return recording::find_type(type, message_folders());
  }
}

}  // namespace terrain::ros
