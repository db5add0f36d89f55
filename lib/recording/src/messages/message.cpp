#include "terrain/recording/message.hpp"

#include <cmath>

#include "messages/value_access.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

constexpr std::size_t kMaxCdrLeftover = 7;  // padding that some middlewares leave after the last field
// rclpy's serialize_message() returns as many bytes as Fast DDS estimated, which counts padding for empty arrays too.
constexpr std::size_t kEmptyArrayLeftover = 8;

}  // namespace

void ValueAccess::refuse(const Value& value, std::string_view lack) {
  throw Error(value.topic_->source,
              fmt::format("{} of topic {} {}", value.field_ != nullptr ? "field " + value.name() : "a message",
                          excerpt(value.topic_->name), lack),
              "see what " + excerpt(value.topic_->type) + " holds with --dump");
}

Value Message::decode() const {
  if (!topic_->definition) {
    throw Error(topic_->source, "topic " + excerpt(topic_->name) + " cannot be decoded", topic_->undecodable);
  }
  const ByteSpan bytes = payload_.view;
  const std::size_t start = topic_->ros1 ? 0 : kCdrPreamble;
  try {
    if (!topic_->ros1) check_cdr_preamble(bytes);
    PayloadCursor cursor(bytes, topic_->ros1, start);
    cursor.skip_message(*topic_->definition);
    const std::size_t leftover = bytes.size() - cursor.offset();
    if (leftover > (topic_->ros1 ? 0 : kMaxCdrLeftover + kEmptyArrayLeftover * cursor.empty_arrays()))
      throw Malformed(fmt::format("{} bytes are left over", leftover));
  } catch (const Unsupported& fault) {
    throw Error(topic_->source,
                fmt::format("a message of {} cannot be decoded: {}", excerpt(topic_->name), fault.what()),
                std::string("set its publisher's middleware to XCDR1 and record again, or ") + kEchoRemedy);
  } catch (const Malformed& fault) {
    throw Error(topic_->source,
                fmt::format("a message of {} does not read as {}: {}", excerpt(topic_->name), excerpt(topic_->type),
                            fault.what()),
                "if the recording embeds no definition, give the robot's .msg files with --msg-path");
  }
  return {topic_.get(), bytes, nullptr, start, false};
}

std::optional<Value> Value::find(std::string_view path) const {
  Value value = *this;
  while (!path.empty()) {
    const PathStep step = take_step(path);
    if (step.name.empty()) {
      if (!value.array_ || step.index >= value.size()) return std::nullopt;
      value = value.at(step.index);
      continue;
    }
    if (!value.is_message()) return std::nullopt;
    const MessageType& type = ValueAccess::type(value);
    const Field* wanted = type.find(step.name);
    if (wanted == nullptr) return std::nullopt;
    PayloadCursor cursor = ValueAccess::cursor(value);
    for (const Field* field = type.fields.data(); field != wanted; ++field) cursor.skip_field(*field);
    value = ValueAccess::at_cursor(value, cursor, *wanted, wanted->is_array());
  }
  return value;
}

Value Value::operator[](std::string_view path) const {
  const std::optional<Value> found = find(path);
  if (!found) ValueAccess::refuse(*this, "has no " + excerpt(path));
  return *found;
}

Value Value::at(std::size_t index) const {
  if (!array_ || index >= size()) ValueAccess::refuse(*this, fmt::format("has no item {}", index));
  PayloadCursor cursor = ValueAccess::cursor(*this);
  cursor.read_length(*field_);
  cursor.skip_items(*field_, index);
  return ValueAccess::at_cursor(*this, cursor, *field_, false);
}

bool Value::is_number() const {
  return !array_ && field_ != nullptr && field_->is_number();
}

bool Value::is_text() const {
  return !array_ && ValueAccess::kind(*this) == Kind::kString;
}

bool Value::is_message() const {
  return !array_ && ValueAccess::kind(*this) == Kind::kMessage;
}

double Value::number() const {
  ValueAccess::require(*this, is_number(), "is not a number");
  return ValueAccess::cursor(*this).read_number(field_->kind);
}

std::int64_t Value::integer() const {
  if (is_number() && field_->kind == Kind::kInt64) return ValueAccess::cursor(*this).read<std::int64_t>();
  if (is_number() && field_->kind == Kind::kUint64) {
    const auto exact = ValueAccess::cursor(*this).read<std::int64_t>();
    if (exact >= 0) return exact;
  }
  const double value = number();
  ValueAccess::require(*this, std::abs(value) < 0x1p63, "is not a 64-bit integer");
  return std::llround(value);
}

std::string_view Value::text() const {
  ValueAccess::require(*this, is_text(), "is not text");
  return ValueAccess::cursor(*this).read_text();
}

std::int64_t Value::nanoseconds() const {
  std::int64_t total = 0;
  const bool overflow = __builtin_mul_overflow((*this)["sec"].integer(), 1'000'000'000, &total) ||
                        __builtin_add_overflow(total, (*this)["nanosec"].integer(), &total);
  ValueAccess::require(*this, !overflow, "is not a time");
  return total;
}

std::size_t Value::size() const {
  if (array_) return ValueAccess::cursor(*this).read_length(*field_);
  ValueAccess::require(*this, is_message(), "is not an array");
  return ValueAccess::type(*this).fields.size();
}

std::vector<Value> Value::items() const {
  std::vector<Value> all;
  all.reserve(size());
  ValueAccess::for_each_item(*this, [&](const Value& item) { all.push_back(item); });
  return all;
}

const std::string& Value::name() const {
  return field_ != nullptr ? field_->name : topic_->name;
}

std::vector<double> Value::numbers() const {
  ValueAccess::require(*this, array_ && field_->is_number(), "is not an array of numbers");
  PayloadCursor cursor = ValueAccess::cursor(*this);
  std::vector<double> all(cursor.read_length(*field_));
  for (double& item : all) item = cursor.read_number(field_->kind);
  return all;
}

std::span<const std::uint8_t> Value::bytes() const {
  ValueAccess::require(*this, array_ && field_->is_number() && number_size(field_->kind) == 1, "is not a byte array");
  PayloadCursor cursor = ValueAccess::cursor(*this);
  return cursor.take(cursor.read_length(*field_), 1);
}

}  // namespace terrain::recording
