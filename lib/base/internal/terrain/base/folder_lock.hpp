#pragma once

#include <filesystem>
#include <string>

namespace terrain {

/// Holds a folder against other processes that lock it, until it is destroyed or the process ends in any way.
/// It leaves no file behind. On a file system without locks it does nothing.
class FolderLock {
 public:
  enum class Access {
    kAlone,
    kShared,  ///< with others that ask for kShared, as the shards of a sweep do
  };
  enum class IfBusy { kWait, kRefuse };

  /// Creates the folder. `rival` names who else may hold it, as in "another sweep", for the log line or the Error.
  FolderLock(const std::filesystem::path& folder, const std::string& rival, IfBusy if_busy,
             Access access = Access::kAlone);
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

 private:
  int descriptor_ = -1;
};

}  // namespace terrain
