#include "terrain/recording/message_builder.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "messages/payload_cursor.hpp"
#include "messages/type_library.hpp"
#include "strings.hpp"

namespace terrain::recording {

/// A value under construction. What is missing from either member is zero.
struct DraftValue {
  std::vector<std::uint8_t> bytes;  ///< of a number, an array of numbers, or a text
  std::vector<DraftValue> items;    ///< fields of a message, or items of any other array
};

namespace {

constexpr std::size_t kMaxDraftIndex = 1'000'000;

// Where a path leads.
struct DraftSlot {
  DraftValue* value;
  const Field* field;
  bool array;
  std::size_t index = 0;  ///< within an array of numbers, which is one DraftValue
};

[[noreturn]] void refuse_draft(const MessageType& type, std::string_view path, const std::string& cause) {
  throw Error(type.name, excerpt(path) + " " + cause, "check it against the type's definition");
}

DraftValue& grown_item(DraftValue& parent, std::size_t index) {
  if (parent.items.size() <= index) parent.items.resize(index + 1);
  return parent.items[index];
}

DraftSlot locate_slot(const MessageType& type, DraftValue& root, std::string_view path) {
  if (field_at(type, path) == nullptr) refuse_draft(type, path, "is not one of its fields");
  DraftSlot slot{&root, nullptr, false};
  for (std::string_view rest = path; !rest.empty();) {
    const PathStep step = take_step(rest);
    if (step.index > kMaxDraftIndex) refuse_draft(type, path, "has too large an index");
    if (!slot.array) {
      const MessageType& parent = slot.field != nullptr ? *slot.field->message : type;
      const Field* field = parent.find(step.name);
      slot = {&grown_item(*slot.value, field - parent.fields.data()), field, field->is_array()};
    } else if (slot.field->is_number()) {
      slot = {slot.value, slot.field, false, step.index};
    } else {
      slot = {&grown_item(*slot.value, step.index), slot.field, false};
    }
  }
  return slot;
}

// False if the slot cannot hold the number.
template <typename Given>
bool store_number(const DraftSlot& slot, Given given) {
  if (slot.array || !slot.field->is_number()) return false;
  return with_number_type(slot.field->kind, [&](auto zero) {
    using Stored = decltype(zero);
    if constexpr (std::is_integral_v<Stored> && std::is_integral_v<Given>) {
      if (!std::in_range<Stored>(given)) return false;
    } else if constexpr (std::is_integral_v<Stored>) {
      using Range = std::numeric_limits<Stored>;
      if (given != std::trunc(given) || given < Range::min() || given >= std::ldexp(1, Range::digits)) return false;
    }
    const auto stored = static_cast<Stored>(given);
    std::vector<std::uint8_t>& bytes = slot.value->bytes;
    bytes.resize(std::max(bytes.size(), (slot.index + 1) * sizeof(Stored)));
    std::memcpy(&bytes[slot.index * sizeof(Stored)], &stored, sizeof(Stored));
    return true;
  });
}

class CdrEncoder {
 public:
  std::vector<std::uint8_t> encode(const MessageType& type, const DraftValue& root) {
    out_.bytes.reserve(1024 + total_bytes(root));
    out_.write<std::uint32_t>(0x0100);  // classic CDR, little-endian, no options
    write_message(type, root);
    return std::move(out_.bytes);
  }

 private:
  static std::size_t total_bytes(const DraftValue& value) {
    std::size_t total = value.bytes.size();
    for (const DraftValue& item : value.items) total += total_bytes(item);
    return total;
  }

  static const DraftValue& item_of(const DraftValue& parent, std::size_t index) {
    static const DraftValue kZero;
    return index < parent.items.size() ? parent.items[index] : kZero;
  }

  void pad(std::size_t count) {
    if (out_.bytes.size() + count > kMaxMessageBytes) throw OverLimit("", "a message", kMaxMessageBytes);
    out_.bytes.resize(out_.bytes.size() + count);
  }

  void align(std::size_t size) { pad((kCdrPreamble - out_.bytes.size()) & (size - 1)); }

  void write_length(std::size_t length) {
    align(4);
    out_.write<std::uint32_t>(length);
  }

  void write_message(const MessageType& type, const DraftValue& value) {
    if (type.fields.empty()) pad(1);
    for (std::size_t index = 0; index < type.fields.size(); ++index) {
      write_field(type.fields[index], item_of(value, index));
    }
  }

  void write_field(const Field& field, const DraftValue& value) {
    const std::size_t size = number_size(field.kind);
    std::size_t count = field.is_array() ? field.length : 1;
    if (field.shape == Shape::kVariableArray) {
      count = field.is_number() ? value.bytes.size() / size : value.items.size();
      write_length(count);
    }
    if (field.is_number()) {
      if (count > 0) align(size);
      out_.append(value.bytes);
      pad(count * size - value.bytes.size());
      return;
    }
    for (std::size_t index = 0; index < count; ++index) {
      const DraftValue& item = field.is_array() ? item_of(value, index) : value;
      if (field.kind == Kind::kMessage) {
        write_message(*field.message, item);
      } else {
        write_length(item.bytes.size() + 1);
        out_.append(item.bytes).write('\0');
      }
    }
  }

  ByteWriter out_;
};

bool takes_numbers(const DraftSlot& slot, std::size_t count) {
  return slot.array && slot.field->is_number() &&
         (slot.field->shape != Shape::kFixedArray || slot.field->length == count);
}

}  // namespace

MessageBuilder::MessageBuilder(const std::string& type) : MessageBuilder(builtin_type(type)) {}
MessageBuilder::MessageBuilder(std::shared_ptr<const MessageType> definition)
    : definition_(std::move(definition)), root_(std::make_unique<DraftValue>()) {
  if (!definition_) throw Error("", "a message cannot be built without a definition", "use a decodable topic's");
}
MessageBuilder::MessageBuilder(MessageBuilder&&) noexcept = default;
MessageBuilder& MessageBuilder::operator=(MessageBuilder&&) noexcept = default;
MessageBuilder::~MessageBuilder() = default;

MessageBuilder& MessageBuilder::set(std::string_view path, double number) {
  if (!store_number(locate_slot(*definition_, *root_, path), number)) {
    refuse_draft(*definition_, path, fmt::format("cannot hold {}", number));
  }
  return *this;
}

MessageBuilder& MessageBuilder::set_integer(std::string_view path, std::int64_t number) {
  if (!store_number(locate_slot(*definition_, *root_, path), number)) {
    refuse_draft(*definition_, path, fmt::format("cannot hold {}", number));
  }
  return *this;
}

MessageBuilder& MessageBuilder::set_text(std::string_view path, std::string_view text) {
  const DraftSlot slot = locate_slot(*definition_, *root_, path);
  if (slot.array || slot.field->kind != Kind::kString) refuse_draft(*definition_, path, "cannot hold text");
  slot.value->bytes.assign(text.begin(), text.end());
  return *this;
}

MessageBuilder& MessageBuilder::set_numbers(std::string_view path, const std::vector<double>& numbers) {
  const DraftSlot slot = locate_slot(*definition_, *root_, path);
  const MessageType* parts = slot.array ? nullptr : slot.field->message.get();
  bool fits = parts != nullptr ? parts->fields.size() == numbers.size() : takes_numbers(slot, numbers.size());
  if (fits) *slot.value = {};
  for (std::size_t index = 0; fits && index < numbers.size(); ++index) {
    const DraftSlot item = parts != nullptr ? DraftSlot{&grown_item(*slot.value, index), &parts->fields[index],
                                                        parts->fields[index].is_array()}
                                            : DraftSlot{slot.value, slot.field, false, index};
    fits = store_number(item, numbers[index]);
  }
  if (!fits) refuse_draft(*definition_, path, fmt::format("cannot hold these {} numbers", numbers.size()));
  return *this;
}

MessageBuilder& MessageBuilder::set_bytes(std::string_view path, std::span<const std::uint8_t> bytes) {
  const DraftSlot slot = locate_slot(*definition_, *root_, path);
  if (!takes_numbers(slot, bytes.size()) || number_size(slot.field->kind) != 1) {
    refuse_draft(*definition_, path, fmt::format("cannot hold {} bytes", bytes.size()));
  }
  slot.value->bytes.assign(bytes.begin(), bytes.end());
  return *this;
}

MessageBuilder& MessageBuilder::set_time(std::string_view path, std::int64_t nanoseconds) {
  constexpr std::int64_t kSecond = 1'000'000'000;
  const std::int64_t fraction = nanoseconds % kSecond;
  const int borrow = fraction < 0 ? 1 : 0;  // nanosec is never negative
  set_integer(std::string(path) + ".sec", nanoseconds / kSecond - borrow);
  return set_integer(std::string(path) + ".nanosec", fraction + borrow * kSecond);
}

MessageBuilder& MessageBuilder::set_header(std::int64_t stamp_nanoseconds, std::string_view frame_id) {
  return set_time("header.stamp", stamp_nanoseconds).set_text("header.frame_id", frame_id);
}

std::vector<std::uint8_t> MessageBuilder::encode() const {
  return CdrEncoder().encode(*definition_, *root_);
}

Message MessageBuilder::message(const std::string& topic, std::int64_t receive_time) const {
  const auto bytes = std::make_shared<const std::vector<std::uint8_t>>(encode());
  return {std::make_shared<const Topic>(Topic{topic, definition_->name, 1, "", "", definition_}), receive_time,
          SharedBytes{bytes, *bytes}};
}

}  // namespace terrain::recording
