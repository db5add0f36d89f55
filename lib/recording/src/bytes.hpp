#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <vector>

#include "faults.hpp"

namespace terrain::recording {

static_assert(std::endian::native == std::endian::little, "numbers are copied to and from little-endian files");

using ByteSpan = std::span<const std::uint8_t>;

inline std::string_view as_text(ByteSpan bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline ByteSpan as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

/// Reads little-endian values from the front of some bytes, and throws Malformed at their end.
class ByteReader {
 public:
  explicit ByteReader(ByteSpan bytes) : rest_(bytes) {}

  std::size_t left() const { return rest_.size(); }

  ByteSpan take(std::uint64_t count) {
    if (count > rest_.size()) throw Malformed("a record is shorter than its fields");
    const ByteSpan taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }

  template <typename Number>
  Number read() {
    Number number;
    std::memcpy(&number, take(sizeof(Number)).data(), sizeof(Number));
    return number;
  }

  /// Bytes led by their count in 32 bits.
  ByteSpan counted() { return take(read<std::uint32_t>()); }
  std::string_view text() { return as_text(counted()); }

 private:
  ByteSpan rest_;
};

/// The counterpart of ByteReader.
struct ByteWriter {
  std::vector<std::uint8_t> bytes;

  ByteWriter& append(ByteSpan more) {
    bytes.insert(bytes.end(), more.begin(), more.end());
    return *this;
  }

  template <typename Number>
  ByteWriter& write(Number number) {
    bytes.resize(bytes.size() + sizeof(Number));
    std::memcpy(bytes.data() + bytes.size() - sizeof(Number), &number, sizeof(Number));
    return *this;
  }

  ByteWriter& counted(ByteSpan more) { return write<std::uint32_t>(more.size()).append(more); }
  ByteWriter& text(std::string_view more) { return counted(as_bytes(more)); }
};

}  // namespace terrain::recording
