#pragma once

#include "terrain/live/pilot.hpp"
#include "topics.hpp"

namespace terrain::ros {

constexpr const char* kPlainTwist = "geometry_msgs/msg/Twist";
constexpr const char* kStampedTwist = "geometry_msgs/msg/TwistStamped";

/// A topic of Twist or TwistStamped.
class TwistPublisher : public Publisher {
 public:
  TwistPublisher(Node& node, const std::string& topic, const std::string& type, std::string frame)
      : Publisher(node, topic, type), message_(type), stamped_(type == kStampedTwist), frame_(std::move(frame)) {}

  std::vector<std::uint8_t> send(live::Nanoseconds stamp, const live::Behavior& behavior) {
    if (stamped_) message_.set_header(stamp, frame_);
    message_.set(stamped_ ? "twist.linear.x" : "linear.x", behavior[0]);
    message_.set(stamped_ ? "twist.angular.z" : "angular.z", behavior[1]);
    return publish(message_);
  }

 private:
  recording::MessageBuilder message_;
  bool stamped_;
  std::string frame_;
};

}  // namespace terrain::ros
