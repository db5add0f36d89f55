#include "containers/input_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

namespace terrain::recording {
namespace {

Error unreadable_file(const std::filesystem::path& path) {
  return {path, std::string("cannot be read (") + std::strerror(errno) + ")", "check the path and its permissions"};
}

}  // namespace

// O_NONBLOCK keeps a pipe from blocking the open, and does nothing to a regular file.
InputFile::InputFile(std::filesystem::path path)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  if (descriptor_ < 0) throw unreadable_file(path_);
  struct stat status {};
  if (fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode)) {
    close(descriptor_);
    throw Error(path_, "is not a regular file", "give the name of a file on disk");
  }
  size_ = status.st_size;
}

InputFile::~InputFile() {
  close(descriptor_);
}

std::size_t InputFile::read_into(std::uint64_t offset, std::span<std::uint8_t> target) const {
  std::size_t done = 0;
  while (offset < size_ && done < target.size()) {
    const ssize_t count = pread(descriptor_, &target[done], target.size() - done, static_cast<off_t>(offset + done));
    if (count == 0) break;
    if (count < 0 && errno != EINTR) throw unreadable_file(path_);
    done += std::max<ssize_t>(count, 0);
  }
  return done;
}

SharedBytes InputFile::read(std::uint64_t offset, std::uint64_t count) const {
  count = std::min(count, size_ - std::min(offset, size_));
  const Buffer buffer(count);
  return buffer.share(read_into(offset, {buffer.data(), count}));
}

ByteSpan InputFile::peek(std::uint64_t offset, std::size_t count) {
  constexpr std::size_t kWindowBytes = 32'768;
  if (offset >= size_) return {};
  count = std::min<std::uint64_t>(count, size_ - offset);
  if (offset < window_offset_ || offset + count > window_offset_ + window_.view.size()) {
    window_ = read(offset, std::max(count, kWindowBytes));
    window_offset_ = offset;
  }
  const ByteSpan rest = window_.view.subspan(offset - window_offset_);
  return rest.first(std::min(count, rest.size()));
}

}  // namespace terrain::recording
