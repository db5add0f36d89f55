#include "terrain/base/folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>

#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/log.hpp"

namespace terrain {

FolderLock::FolderLock(const std::filesystem::path& folder, const std::string& rival, IfBusy if_busy, Access access) {
  const std::filesystem::path place = folder.empty() ? "." : folder;
  prepare_folder(place);
  descriptor_ = open(place.c_str(), O_RDONLY | O_CLOEXEC);
  const int operation = access == Access::kAlone ? LOCK_EX : LOCK_SH;
  if (flock(descriptor_, operation | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
  if (if_busy == IfBusy::kRefuse) {
    close(descriptor_);
    throw Error(place, "is in use by " + rival, "wait for it to end, or choose another folder");
  }
  log_info("Waiting for " + rival + " in " + place.string());
  while (flock(descriptor_, operation) != 0 && errno == EINTR) {
  }
}

FolderLock::~FolderLock() {
  if (descriptor_ >= 0) close(descriptor_);
}

}  // namespace terrain
