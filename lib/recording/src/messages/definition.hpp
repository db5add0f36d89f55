#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace terrain::recording {

enum class Kind {
  kBool,
  kInt8,
  kUint8,
  kInt16,
  kUint16,
  kInt32,
  kUint32,
  kInt64,
  kUint64,
  kFloat32,
  kFloat64,
  kString,
  kMessage
};
enum class Shape { kSingle, kFixedArray, kVariableArray };

struct MessageType;

struct Field {
  std::string name;
  std::string type;  ///< of one item: a primitive of the .msg language, or "package/msg/Type"
  Shape shape = Shape::kSingle;
  std::size_t length = 0;  ///< of a fixed array

  // Set when the type is resolved.
  Kind kind = Kind::kMessage;
  std::shared_ptr<const MessageType> message = nullptr;

  bool is_array() const { return shape != Shape::kSingle; }
  bool is_number() const { return kind < Kind::kString; }
};

struct MessageType {
  std::string name;
  std::vector<Field> fields;
  std::size_t depth = 1;         ///< of nesting
  std::size_t total_fields = 0;  ///< with nested types written out

  /// The field of that name or, failing that, of that name in another case; null if there is none.
  const Field* find(std::string_view field_name) const;
};

/// Calls `action` with a zero of the C++ type that stores a number of this kind.
template <typename Action>
auto with_number_type(Kind kind, const Action& action) {
  switch (kind) {
    case Kind::kInt8:
      return action(std::int8_t{});
    case Kind::kInt16:
      return action(std::int16_t{});
    case Kind::kUint16:
      return action(std::uint16_t{});
    case Kind::kInt32:
      return action(std::int32_t{});
    case Kind::kUint32:
      return action(std::uint32_t{});
    case Kind::kInt64:
      return action(std::int64_t{});
    case Kind::kUint64:
      return action(std::uint64_t{});
    case Kind::kFloat32:
      return action(float{});
    case Kind::kFloat64:
      return action(double{});
    default:
      return action(std::uint8_t{});
  }
}

inline std::size_t number_size(Kind kind) {
  return with_number_type(kind, [](auto zero) { return sizeof(zero); });
}

/// The kind of a primitive of the .msg language, or nothing for any other word.
std::optional<Kind> primitive_kind(std::string_view type);

/// "package/msg/Type" for "package/Type" and "package::msg::Type". A name without a package stays as it is.
std::string normal_type_name(std::string_view name);

/// The definition as a recording embeds it: the type's fields, then a section for each type that it uses.
std::string definition_text(const MessageType& type);

/// One step of a path such as "drivers[0].current": a field's name or an item's index.
struct PathStep {
  std::string_view name;  ///< empty for an index
  std::size_t index = 0;
};

/// Removes the first step from a path that is not empty. Throws a terrain::Error if it is ill-formed.
PathStep take_step(std::string_view& path);

/// The field that a path ends in, or whose item it ends in; null if the type has no such value.
const Field* field_at(const MessageType& type, std::string_view path);

}  // namespace terrain::recording
