#pragma once

#include <string>

#include "containers/input_file.hpp"
#include "terrain/base/encoding.hpp"

namespace terrain::recording {

/// Streams the lines of a text file. UTF-16 and UTF-32 become UTF-8; byte-order marks and zero bytes are dropped.
class LineReader {
 public:
  explicit LineReader(const std::filesystem::path& path);

  /// A line ends in LF, CR LF or CR. False at the end of the file.
  bool next(std::string& line);
  /// Of the last line, from 1.
  std::size_t number() const { return number_; }
  /// Whether the last line had an ending.
  bool terminated() const { return terminated_; }

 private:
  bool refill();

  std::filesystem::path path_;
  InputFile file_;
  TextDecoder decoder_;
  std::uint64_t offset_ = 0;
  std::string text_;
  std::size_t position_ = 0;
  std::size_t number_ = 0;
  bool terminated_ = true;
  bool after_return_ = false;
};

}  // namespace terrain::recording
