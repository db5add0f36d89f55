#include "terrain/base/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <sstream>

#include "terrain/base/error.hpp"
#include "terrain/base/interruption.hpp"
#include "terrain/base/output_guard.hpp"

namespace terrain {
namespace {

namespace fs = std::filesystem;

constexpr const char* kCheckFolder = "check that its folder is writable and the disk has room";

bool sync_to_disk(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY);
  if (descriptor < 0) return false;
  const bool synced = fsync(descriptor) == 0 || errno == EINVAL;  // EINVAL: the file system has no such call
  close(descriptor);
  return synced;
}

}  // namespace

StagedOutput::StagedOutput(fs::path target) : target_(std::move(target)) {
  static std::atomic<unsigned> counter = 0;
  if (!target_.has_filename()) target_ = target_.parent_path();
  std::error_code error;
  if (fs::is_symlink(target_, error) && fs::exists(target_, error)) target_ = fs::canonical(target_);
  if (fs::is_other(target_, error)) throw Error(target_, "is a device or pipe", "give the name of a file");
  const fs::path folder = target_.has_parent_path() ? target_.parent_path() : ".";
  const Uninterrupted step;
  prepare_folder(folder);
  // The host id keeps apart the jobs of a cluster that write into one shared folder.
  staged_ =
      folder / ("." + target_.filename().string().substr(0, 180) + "." + std::to_string(gethostid() & 0xffffffff) +
                "-" + std::to_string(getpid()) + "-" + std::to_string(counter++) + ".partial");
  step.add_temporary(staged_);
}

StagedOutput::~StagedOutput() {
  Uninterrupted().remove_temporary(staged_);
}

void StagedOutput::commit() {
  bool synced = sync_to_disk(staged_);
  if (fs::is_directory(staged_)) {
    for (const auto& entry : fs::recursive_directory_iterator(staged_)) synced = synced && sync_to_disk(entry.path());
  }
  const auto rename_onto_target = [this] {
    const Uninterrupted step;
    OutputGuard::before_replacing(target_, staged_);
    return std::rename(staged_.c_str(), target_.c_str()) == 0;
  };
  if (!synced || !rename_onto_target()) {
    const bool taken = errno == EISDIR || errno == ENOTEMPTY || errno == EEXIST || errno == ENOTDIR;
    throw Error(target_, std::string("cannot be written (") + std::strerror(errno) + ")",
                taken ? "choose another name" : kCheckFolder);
  }
  sync_to_disk(staged_.parent_path());
}

ScratchFolder::ScratchFolder() {
  const Uninterrupted step;
  std::error_code error;
  std::string name = fs::temp_directory_path(error) / "terrain-XXXXXX";
  if (error || mkdtemp(name.data()) == nullptr) {
    throw Error("TMPDIR", "no scratch folder can be made there", "set it to a writable folder");
  }
  path_ = name;
  step.add_temporary(path_);
}

ScratchFolder::~ScratchFolder() {
  Uninterrupted().remove_temporary(path_);
}

void prepare_folder(const fs::path& folder) {
  const Uninterrupted step;
  std::error_code error;
  for (fs::path part = folder; part.has_relative_path() && !fs::exists(fs::symlink_status(part, error));
       part = part.parent_path()) {
    step.add_new_folder(part);
  }
  fs::create_directories(folder, error);
  if (error || access(folder.c_str(), W_OK) != 0) {
    throw Error(folder, "cannot be written (" + (error ? error.message() : std::strerror(errno)) + ")",
                "choose a writable folder");
  }
}

std::string read_file(const fs::path& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) throw Error(path, "is a folder", "give the name of a file");
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw Error(path, std::string("cannot be read (") + std::strerror(errno) + ")", "check the path");
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return std::move(bytes).str();
}

void write_file(const fs::path& path, std::string_view bytes) {
  StagedOutput output(path);
  std::ofstream file(output.path(), std::ios::binary);
  file.write(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  file.close();
  if (!file) throw Error(path, std::string("cannot be written (") + std::strerror(errno) + ")", kCheckFolder);
  output.commit();
}

void refuse_overwriting_input(const fs::path& output, const std::vector<fs::path>& inputs) {
  for (const fs::path& input : inputs) {
    std::error_code ignored;
    if (fs::equivalent(output, input, ignored)) {
      throw UsageError(output, "is both an input and the output", "choose another output name");
    }
  }
}

}  // namespace terrain
