#pragma once

#include "messages/payload_cursor.hpp"
#include "terrain/recording/message.hpp"

namespace terrain::recording {

/// What this library, and not its users, may see of a Value.
class ValueAccess {
 public:
  /// Of an array, the kind of its items.
  static Kind kind(const Value& value) { return value.field_ != nullptr ? value.field_->kind : Kind::kMessage; }

  static const MessageType& type(const Value& value) {
    return value.field_ != nullptr ? *value.field_->message : *value.topic_->definition;
  }

  static PayloadCursor cursor(const Value& value) { return {value.payload_, value.topic_->ros1, value.offset_}; }

  /// The value of the same message that starts at the cursor.
  static Value at_cursor(const Value& value, const PayloadCursor& cursor, const Field& field, bool array) {
    return {value.topic_, value.payload_, &field, cursor.offset(), array};
  }

  /// Calls `action` with each item of an array or field of a message, without holding them all.
  template <typename Action>
  static void for_each_item(const Value& value, const Action& action) {
    PayloadCursor position = cursor(value);
    if (value.array_) {
      for (std::size_t left = position.read_length(*value.field_); left > 0; --left) {
        action(at_cursor(value, position, *value.field_, false));
        position.skip_items(*value.field_, 1);
      }
      return;
    }
    for (const Field& field : type(value).fields) {
      action(at_cursor(value, position, field, field.is_array()));
      position.skip_field(field);
    }
  }

  static void require(const Value& value, bool condition, std::string_view lack) {
    if (!condition) refuse(value, lack);
  }

  [[noreturn]] static void refuse(const Value& value, std::string_view lack);
};

}  // namespace terrain::recording
