#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "terrain/recording/message.hpp"

namespace terrain::recording {

struct DraftValue;

/// Builds a message field by field. Paths are as for Value; naming an item of a variable array makes it that long.
/// Fields that are not set are zero or empty. A builder keeps its values, so it can be changed and used again.
///
///     MessageBuilder("geometry_msgs/msg/TwistStamped").set_header(time, "base_link").set("twist.linear.x", 0.5)
class MessageBuilder {
 public:
  /// `type` is one of the built-in types: those of the common ROS 2 interface packages.
  explicit MessageBuilder(const std::string& type);
  explicit MessageBuilder(std::shared_ptr<const MessageType> definition);
  MessageBuilder(MessageBuilder&&) noexcept;
  MessageBuilder& operator=(MessageBuilder&&) noexcept;
  ~MessageBuilder();

  /// Any number or boolean. A value that the field cannot hold is refused.
  MessageBuilder& set(std::string_view path, double number);
  /// Exact also beyond 2^53.
  MessageBuilder& set_integer(std::string_view path, std::int64_t number);
  MessageBuilder& set_text(std::string_view path, std::string_view text);
  /// An array of numbers, or the fields of a message in their order, such as x y z w of a quaternion.
  MessageBuilder& set_numbers(std::string_view path, const std::vector<double>& numbers);
  MessageBuilder& set_bytes(std::string_view path, std::span<const std::uint8_t> bytes);
  MessageBuilder& set_time(std::string_view path, std::int64_t nanoseconds);
  MessageBuilder& set_header(std::int64_t stamp_nanoseconds, std::string_view frame_id);

  const std::shared_ptr<const MessageType>& definition() const { return definition_; }
  /// Little-endian CDR.
  std::vector<std::uint8_t> encode() const;
  /// The message as if it had been read from a recording.
  Message message(const std::string& topic, std::int64_t receive_time) const;

 private:
  std::shared_ptr<const MessageType> definition_;
  std::unique_ptr<DraftValue> root_;
};

}  // namespace terrain::recording
