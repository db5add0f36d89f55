#pragma once

#include <filesystem>
#include <functional>
#include <vector>

namespace terrain {

/// What is lost when a new file takes the place of an old one. Between equal files nothing is, and nobody is asked.
enum class Loss {
  kNothing,
  kEarlierVersion,  ///< of the same thing: it becomes NAME.previous, in place of the version before it
  kOtherWork,       ///< it becomes NAME.kept-N, where only a later version of itself can displace it
};

using LossJudge = std::function<Loss(const std::filesystem::path& old_file, const std::filesystem::path& new_file)>;

/// An earlier version if both start with the same eight bytes, as two PNG, SVG or HTML files do. Else other work.
Loss loss_by_signature(const std::filesystem::path& old_file, const std::filesystem::path& new_file);

/// Protects an output that the user named. Make one before the work starts: it throws if the output cannot be written
/// or is an input, and creates nothing. While it lives, every StagedOutput and write_file() that replaces that file,
/// or a file in that folder, keeps what would be lost beside it and logs where.
class OutputGuard {
 public:
  enum class Kind { kFile, kFolder };

  /// An empty `output` was not asked for, and nothing is guarded.
  /// One of `inputs` that lies in a guarded folder counts as other work, whatever `judge` says.
  OutputGuard(const std::filesystem::path& output, Kind kind, std::vector<std::filesystem::path> inputs,
              LossJudge judge = loss_by_signature);
  ~OutputGuard();
  OutputGuard(const OutputGuard&) = delete;
  OutputGuard& operator=(const OutputGuard&) = delete;

  /// For StagedOutput, which is about to rename `new_file` onto `target`. The newest guard of `target` decides.
  static void before_replacing(const std::filesystem::path& target, const std::filesystem::path& new_file);

 private:
  std::filesystem::path place_;  ///< absolute, without links
  std::vector<std::filesystem::path> inputs_;
  LossJudge judge_;
};

/// Whether both are readable files with the same bytes.
bool same_contents(const std::filesystem::path& first, const std::filesystem::path& second);

}  // namespace terrain
