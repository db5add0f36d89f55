#include "terrain/recording/find_type.hpp"

#include "faults.hpp"
#include "messages/type_library.hpp"

namespace terrain::recording {

std::shared_ptr<const MessageType> find_type(const std::string& name, const std::vector<std::filesystem::path>& paths) {
  try {
    return TypeLibrary(paths).resolve(name);
  } catch (const Malformed& fault) {
    throw Error(name, fault.what(), "make its package's .msg files available");
  }
}

}  // namespace terrain::recording
