#include "terrain/base/output_guard.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <set>

#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/interruption.hpp"
#include "terrain/base/log.hpp"

namespace terrain {
namespace {

namespace fs = std::filesystem;

/// Oldest first. Used only while an Uninterrupted lives, which keeps threads apart.
std::vector<const OutputGuard*> living_guards;
/// What this process has written under them, which it may write again.
std::set<fs::path> own_files;

std::string next_bytes(std::ifstream& file, std::size_t count) {
  std::string bytes(count, '\0');
  bytes.resize(file.read(bytes.data(), std::ssize(bytes)).gcount());
  return bytes;
}

fs::path real_place(const fs::path& path) {
  std::error_code error;
  fs::path place = fs::weakly_canonical(fs::absolute(path), error);
  if (error) throw Error(path, "cannot be written (" + error.message() + ")", "check the path and its permissions");
  return place.has_filename() ? place : place.parent_path();
}

/// Tries it, in the nearest folder that exists: permissions do not tell of a read-only or full file system.
void require_writable(const fs::path& output, fs::path folder) {
  std::error_code ignored;
  while (!fs::exists(folder, ignored)) folder = folder.parent_path();
  if (!fs::is_directory(folder, ignored)) {
    throw Error(output, "cannot be written, since " + folder.filename().string() + " is not a folder",
                "choose another name");
  }
  const Uninterrupted step;
  std::string probe = folder / ".terrain-XXXXXX";
  const int descriptor = mkstemp(probe.data());
  if (descriptor < 0) {
    throw Error(output, std::string("cannot be written (") + std::strerror(errno) + ")", "choose a writable folder");
  }
  close(descriptor);
  unlink(probe.c_str());
}

/// A second name for `file`, which stays where it is until its successor takes the place.
void keep_as(const fs::path& file, const fs::path& name) {
  if (same_contents(file, name)) return;
  std::error_code error;
  fs::remove(name, error);
  fs::create_hard_link(file, name, error);
  if (error) fs::rename(file, name, error);  // a file system without links, such as that of a memory stick
  if (error) {
    throw Error(file, "cannot be kept as " + name.string() + " (" + error.message() + ")",
                "move it away, or choose another output name");
  }
}

/// Keeps `file` as NAME.kept-N: the N that holds the same bytes, else one that holds an earlier version of it, else a
/// new one. So a script that makes and replaces the same things again and again needs no more room each time.
fs::path keep_for_good(const fs::path& file, const LossJudge& judge) {
  const auto numbered = [&](int number) { return fs::path(file.string() + ".kept-" + std::to_string(number)); };
  int free = 1;
  for (; fs::exists(fs::symlink_status(numbered(free))); ++free) {
    if (same_contents(file, numbered(free))) return numbered(free);
  }
  int chosen = 1;
  while (chosen < free && judge(numbered(chosen), file) != Loss::kEarlierVersion) ++chosen;
  if (chosen < free) keep_as(numbered(chosen), numbered(chosen).string() + ".previous");
  keep_as(file, numbered(chosen));
  return numbered(chosen);
}

}  // namespace

bool same_contents(const fs::path& first, const fs::path& second) {
  std::error_code first_error;
  std::error_code second_error;
  if (fs::file_size(first, first_error) != fs::file_size(second, second_error) || first_error || second_error) {
    return false;
  }
  constexpr std::size_t kBlock = 1 << 16;
  std::ifstream one(first, std::ios::binary);
  std::ifstream other(second, std::ios::binary);
  while (one && other) {
    if (next_bytes(one, kBlock) != next_bytes(other, kBlock)) return false;
  }
  return one.eof() && other.eof();
}

Loss loss_by_signature(const fs::path& old_file, const fs::path& new_file) {
  std::ifstream before(old_file, std::ios::binary);
  std::ifstream after(new_file, std::ios::binary);
  return next_bytes(before, 8) == next_bytes(after, 8) ? Loss::kEarlierVersion : Loss::kOtherWork;
}

OutputGuard::OutputGuard(const fs::path& output, Kind kind, std::vector<fs::path> inputs, LossJudge judge)
    : inputs_(std::move(inputs)), judge_(std::move(judge)) {
  if (output.empty()) return;
  place_ = real_place(output);
  std::error_code ignored;
  if (kind == Kind::kFile) {
    refuse_overwriting_input(output, inputs_);
    if (fs::is_directory(place_, ignored)) throw Error(output, "is a folder", "give the name of a file");
    if (fs::is_other(output, ignored)) throw Error(output, "is a device or pipe", "give the name of a file");
  } else if (!fs::is_directory(place_, ignored)) {
    refuse_overwriting_input(output, inputs_);
  }
  require_writable(output, kind == Kind::kFile ? place_.parent_path() : place_);
  const Uninterrupted step;
  living_guards.push_back(this);
}

OutputGuard::~OutputGuard() {
  const Uninterrupted step;
  std::erase(living_guards, this);
  if (living_guards.empty()) own_files.clear();
}

void OutputGuard::before_replacing(const fs::path& target, const fs::path& new_file) {
  const Uninterrupted step;
  if (living_guards.empty()) return;
  const fs::path place = real_place(target);
  const auto guard = std::find_if(living_guards.rbegin(), living_guards.rend(), [&](const OutputGuard* candidate) {
    return std::ranges::mismatch(candidate->place_, place).in1 == candidate->place_.end();
  });
  if (guard == living_guards.rend() || !own_files.insert(place).second) return;
  std::error_code ignored;
  if (!fs::is_regular_file(target, ignored) || fs::is_empty(target, ignored) || same_contents(target, new_file)) return;
  const bool is_input = std::ranges::any_of(
      (*guard)->inputs_, [&](const fs::path& input) { return fs::equivalent(input, target, ignored); });
  const Loss loss = is_input ? Loss::kOtherWork : (*guard)->judge_(target, new_file);
  if (loss == Loss::kOtherWork) {
    log_warning(target.string() + " held other work, which is kept as " +
                keep_for_good(target, (*guard)->judge_).string());
  } else if (loss == Loss::kEarlierVersion) {
    const std::string name = target.string() + ".previous";
    keep_as(target, name);
    log_info("The earlier " + target.string() + " is kept as " + name);
  }
}

}  // namespace terrain
