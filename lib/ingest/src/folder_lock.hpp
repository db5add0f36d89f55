#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "terrain/base/log.hpp"

namespace terrain::ingest {

/// Holds the folder of a dataset, so that of two appends to it neither starts from a copy without the other's runs.
/// The file itself cannot be locked, since it is replaced. On a file system without locks this does nothing.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& file) {
    const std::filesystem::path folder = std::filesystem::absolute(file).parent_path();
    std::error_code reported_on_writing;
    std::filesystem::create_directories(folder, reported_on_writing);
    descriptor_ = open(folder.c_str(), O_RDONLY | O_CLOEXEC);
    if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
    log_info("Waiting for another append in " + folder.string());
    flock(descriptor_, LOCK_EX);
  }

  ~FolderLock() {
    if (descriptor_ >= 0) close(descriptor_);
  }

  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

 private:
  int descriptor_ = -1;
};

}  // namespace terrain::ingest
