#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace terrain {

/// An output file or folder that appears whole or not at all. Write to path(), a hidden name beside the target,
/// then commit(). Without a commit, the destructor removes what was written and the target stays as it was.
class StagedOutput {
 public:
  /// Creates the target's parent folders.
  explicit StagedOutput(std::filesystem::path target);
  ~StagedOutput();
  StagedOutput(const StagedOutput&) = delete;
  StagedOutput& operator=(const StagedOutput&) = delete;

  const std::filesystem::path& path() const { return staged_; }
  const std::filesystem::path& target() const { return target_; }

  /// Flushes to disk and renames onto the target. A file is replaced; a folder with contents never is.
  void commit();

 private:
  std::filesystem::path target_;
  std::filesystem::path staged_;
};

/// A new private folder under $TMPDIR, removed with its contents by the destructor.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(const std::filesystem::path& name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

/// Creates a folder and its parents, and throws an Error unless it can be written to. Call it before long work.
void prepare_folder(const std::filesystem::path& folder);

/// The bytes of a file.
std::string read_file(const std::filesystem::path& path);

/// Writes a file whole or not at all.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Throws a UsageError if `output` is one of `inputs` under any name, since inputs are never changed.
void refuse_overwriting_input(const std::filesystem::path& output, const std::vector<std::filesystem::path>& inputs);

}  // namespace terrain
