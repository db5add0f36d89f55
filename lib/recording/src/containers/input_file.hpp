#pragma once

#include <cstdint>
#include <filesystem>

#include "bytes.hpp"
#include "containers/buffer.hpp"

namespace terrain::recording {

/// A file opened for reading at any offset. Reads are cut short at its end.
class InputFile {
 public:
  explicit InputFile(std::filesystem::path path);
  ~InputFile();
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;

  std::uint64_t size() const { return size_; }
  /// Returns the number of bytes read.
  std::size_t read_into(std::uint64_t offset, std::span<std::uint8_t> target) const;
  SharedBytes read(std::uint64_t offset, std::uint64_t count) const;

  /// For many small reads that move forward. The bytes are valid until the next call.
  ByteSpan peek(std::uint64_t offset, std::size_t count);

 private:
  std::filesystem::path path_;
  int descriptor_;
  std::uint64_t size_ = 0;
  std::uint64_t window_offset_ = 0;
  SharedBytes window_;
};

}  // namespace terrain::recording
