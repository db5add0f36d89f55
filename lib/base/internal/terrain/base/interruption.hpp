#pragma once

#include <filesystem>
#include <mutex>

namespace terrain {

/// From now on SIGINT, SIGTERM and SIGHUP remove every StagedOutput and ScratchFolder, and the empty folders that were
/// made for them. The process then ends by that signal. A signal that is being ignored, as under nohup, stays so.
/// For main(): a library leaves signals alone.
void clean_up_on_interruption();

/// While one lives, an interruption waits: for steps that must happen together or not at all.
class Uninterrupted {
 public:
  Uninterrupted();

  /// An interruption removes `path`, with all that is in it.
  void add_temporary(const std::filesystem::path& path) const;
  /// Removes it now.
  void remove_temporary(const std::filesystem::path& path) const noexcept;
  /// An interruption removes `folder` if it is empty.
  void add_new_folder(const std::filesystem::path& folder) const;

 private:
  std::unique_lock<std::recursive_mutex> lock_;
};

}  // namespace terrain
