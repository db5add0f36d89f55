#include "messages/payload_cursor.hpp"

namespace terrain::recording {
namespace {

const char* encoding_name(std::uint8_t id) {
  switch (id & ~1) {  // the lowest bit is the byte order
    case 0x02:
      return "parameter-list CDR";
    case 0x06:
    case 0x10:
      return "plain XCDR2";
    case 0x08:
    case 0x14:
      return "delimited XCDR2";
    case 0x0A:
    case 0x12:
      return "parameter-list XCDR2";
    default:
      return "unknown";
  }
}

}  // namespace

void check_cdr_preamble(ByteSpan payload) {
  if (payload.size() < kCdrPreamble) throw Malformed("it is too short to be CDR");
  if (payload[0] == 0 && payload[1] <= 1) return;
  const std::string_view name = payload[0] == 0 ? encoding_name(payload[1]) : "unknown";
  const std::string cause =
      fmt::format("its encoding is {} ({:02x} {:02x}), and only classic CDR is read", name, payload[0], payload[1]);
  if (name == "unknown") throw Malformed(cause);
  throw Unsupported(cause);
}

double PayloadCursor::read_number(Kind kind) {
  if (kind == Kind::kBool) return read<std::uint8_t>() != 0 ? 1 : 0;
  return with_number_type(kind, [this](auto zero) { return static_cast<double>(read<decltype(zero)>()); });
}

std::string_view PayloadCursor::read_text() {
  std::string_view text = as_text(take(read<std::uint32_t>(), 1));
  if (!ros1_ && text.ends_with('\0')) text.remove_suffix(1);
  return text;
}

std::size_t PayloadCursor::read_length(const Field& field) {
  return field.shape == Shape::kFixedArray ? field.length : read<std::uint32_t>();
}

void PayloadCursor::skip_items(const Field& field, std::size_t count) {
  if (count > steps_left_) throw Malformed("an array is longer than the message");
  steps_left_ -= field.is_number() || count == 0 ? std::min<std::size_t>(steps_left_, 1) : count;
  if (steps_left_ == 0) throw Malformed("it has more fields than its bytes can hold");
  if (field.is_number()) {
    take(count, number_size(field.kind));
    empty_arrays_ += count == 0 ? 1 : 0;
  } else if (field.kind == Kind::kString) {
    for (std::size_t item = 0; item < count; ++item) read_text();
  } else {
    for (std::size_t item = 0; item < count; ++item) skip_message(*field.message);
  }
}

void PayloadCursor::skip_message(const MessageType& type) {
  if (type.fields.empty() && !ros1_) take(1, 1);
  for (const Field& field : type.fields) skip_field(field);
}

}  // namespace terrain::recording
