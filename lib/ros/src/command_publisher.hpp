#pragma once

#include "terrain/live/commands.hpp"
#include "topics.hpp"

namespace terrain::ros {

/// A topic of one of live::kOutputTypes.
class CommandPublisher : public Publisher {
 public:
  CommandPublisher(Node& node, const std::string& topic, const std::string& type, std::string frame)
      : Publisher(node, topic, type), message_(type), type_(*live::output_type_named(type)), frame_(std::move(frame)) {}

  /// AckermannDrive's rates and limits stay zero, which means as quickly as the base can.
  std::vector<std::uint8_t> send(live::Nanoseconds stamp, const live::Command& command, double steering_angle = 0) {
    const std::string body = type_.body;
    if (!body.empty()) message_.set_header(stamp, frame_);
    if (type_.steers) {
      message_.set(body + "speed", command[0]).set(body + "steering_angle", steering_angle);
    } else {
      message_.set(body + "linear.x", command[0])
          .set(body + "angular.z", command[1])
          .set(body + "linear.y", command[2]);
    }
    return publish(message_);
  }

 private:
  recording::MessageBuilder message_;
  const live::OutputType& type_;
  std::string frame_;
};

}  // namespace terrain::ros
