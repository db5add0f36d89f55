#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace terrain::recording {

struct Field;
struct MessageType;

/// A topic of a recording, or its like in an export.
struct Topic {
  std::string name;
  std::string type;         ///< "package/msg/Type", also for ROS 1
  std::size_t count = 0;    ///< complete messages
  std::string undecodable;  ///< why its fields cannot be read, and the remedy; empty if they can

  std::string source;                             ///< the recording's path, for error messages
  std::shared_ptr<const MessageType> definition;  ///< null if undecodable
  bool ros1 = false;                              ///< payloads are in ROS 1's encoding, not CDR
};

/// A message, or one of its fields or array items: a small view that reads the payload in place. It, and the views
/// that it returns, live as long as any copy of the Message. Asking for what is not there throws terrain::Error.
///
/// ROS 1 reads as ROS 2: times have `sec` and `nanosec`, and a name that matches no field is tried in the other case.
class Value {
 public:
  /// The value at a path such as "twist.twist.linear.x", "position[2]" or "drivers[0].current".
  Value operator[](std::string_view path) const;
  /// The same, or nothing where a field or item is missing.
  std::optional<Value> find(std::string_view path) const;
  /// An item of an array. Use items() to go through an array of strings or messages.
  Value at(std::size_t index) const;

  bool is_array() const { return array_; }
  bool is_number() const;  ///< booleans too
  bool is_text() const;
  bool is_message() const;

  double number() const;
  std::int64_t integer() const;  ///< exact for integer fields
  std::string_view text() const;
  /// A Time or Duration, such as "header.stamp", in nanoseconds.
  std::int64_t nanoseconds() const;

  /// The number of items of an array, or of fields of a message.
  std::size_t size() const;
  /// The items of an array, or the fields of a message.
  std::vector<Value> items() const;
  /// The name of the field that this value is, or is an item of.
  const std::string& name() const;
  /// An array of any kind of number.
  std::vector<double> numbers() const;
  /// An array of one-byte numbers, not copied, and at any alignment.
  std::span<const std::uint8_t> bytes() const;

 private:
  friend class Message;
  friend class ValueAccess;
  Value(const Topic* topic, std::span<const std::uint8_t> payload, const Field* field, std::size_t offset, bool array)
      : topic_(topic), payload_(payload), field_(field), offset_(offset), array_(array) {}

  const Topic* topic_;
  std::span<const std::uint8_t> payload_;
  const Field* field_;
  std::size_t offset_;
  bool array_;
};

/// Read-only bytes with a share in the buffer that holds them.
struct SharedBytes {
  std::shared_ptr<const void> owner;
  std::span<const std::uint8_t> view;
};

/// One recorded message. Copies share the payload, may outlive the Recording, and may be read on any thread.
/// It keeps its whole chunk of the file (about 1 MB) in memory: take the values out of messages that you keep for long.
class Message {
 public:
  Message(std::shared_ptr<const Topic> topic, std::int64_t receive_time, SharedBytes payload)
      : topic_(std::move(topic)), receive_time_(receive_time), payload_(std::move(payload)) {}

  const Topic& topic() const { return *topic_; }
  /// Nanoseconds on the recorder's clock.
  std::int64_t receive_time() const { return receive_time_; }
  const SharedBytes& payload() const { return payload_; }

  /// Checks the whole payload against the definition, in a time that does not depend on the size of number arrays.
  /// Throws terrain::Error if it does not fit or the topic is undecodable.
  Value decode() const;

 private:
  std::shared_ptr<const Topic> topic_;
  std::int64_t receive_time_;
  SharedBytes payload_;
};

}  // namespace terrain::recording
