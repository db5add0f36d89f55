#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>

// Reads within the bytes of an image, which throw std::invalid_argument past their end.

namespace terrain::streams {

using Bytes = std::span<const std::uint8_t>;

inline Bytes bytes_at(Bytes bytes, std::size_t offset, std::size_t count) {
  if (offset > bytes.size() || count > bytes.size() - offset) throw std::invalid_argument("the image is cut off");
  return bytes.subspan(offset, count);
}

template <typename T>
T little_endian_at(Bytes bytes, std::size_t offset) {
  T number;
  std::memcpy(&number, bytes_at(bytes, offset, sizeof number).data(), sizeof number);
  return number;
}

}  // namespace terrain::streams
