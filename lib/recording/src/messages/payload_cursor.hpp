#pragma once

#include <algorithm>
#include <array>

#include "bytes.hpp"
#include "messages/definition.hpp"

namespace terrain::recording {

/// CDR opens with an encoding id and options. Alignment counts from after them.
constexpr std::size_t kCdrPreamble = 4;

/// Throws Malformed unless the payload opens as classic CDR, in either byte order.
void check_cdr_preamble(ByteSpan payload);

/// Walks over a serialised message: classic CDR, or ROS 1's packed little-endian form. Throws Malformed at its end.
class PayloadCursor {
 public:
  /// A CDR payload must have passed check_cdr_preamble().
  PayloadCursor(ByteSpan payload, bool ros1, std::size_t offset)
      : payload_(payload),
        offset_(offset),
        steps_left_(kMaxTypeFields + 2 * kMaxNesting * payload.size()),
        ros1_(ros1),
        big_endian_(!ros1 && payload[1] == 0) {}

  std::size_t offset() const { return offset_; }
  /// Of numbers, among the fields that it has skipped.
  std::size_t empty_arrays() const { return empty_arrays_; }

  /// The bytes of `count` values of `size` bytes each, after any padding. No values have no padding.
  ByteSpan take(std::size_t count, std::size_t size) {
    if (count == 0) return {};
    const std::size_t start = ros1_ ? offset_ : offset_ + ((kCdrPreamble - offset_) & (size - 1));
    if (start + count * size > payload_.size()) throw Malformed("it ends before its last field");
    offset_ = start + count * size;
    return payload_.subspan(start, count * size);
  }

  template <typename Number>
  Number read() {
    std::array<std::uint8_t, sizeof(Number)> bytes;
    std::memcpy(bytes.data(), take(1, sizeof(Number)).data(), sizeof(Number));
    if (big_endian_) std::reverse(bytes.begin(), bytes.end());
    return std::bit_cast<Number>(bytes);
  }

  double read_number(Kind kind);
  std::string_view read_text();
  /// The number of items of the array that starts here.
  std::size_t read_length(const Field& field);

  void skip_items(const Field& field, std::size_t count);
  void skip_field(const Field& field) { skip_items(field, field.is_array() ? read_length(field) : 1); }
  void skip_message(const MessageType& type);

 private:
  ByteSpan payload_;
  std::size_t offset_;
  std::size_t steps_left_;  ///< bounds the work on items that take no bytes
  std::size_t empty_arrays_ = 0;
  bool ros1_;
  bool big_endian_;
};

}  // namespace terrain::recording
