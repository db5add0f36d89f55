#pragma once

#include <rcl/publisher.h>
#include <rcl/subscription.h>

#include "node.hpp"
#include "terrain/recording/message_builder.hpp"

// Messages cross rcl serialized, as they lie in a bag, so no message's header is needed to build the node.

namespace terrain::ros {

struct Delivery {
  recording::SharedBytes bytes;  ///< may be kept, and read on any thread
  EndpointId sender;             ///< not under every middleware the one that the graph has
};

/// It hears the node's own messages too. Told to leave those out, Fast DDS also loses the serialized ones behind them.
class Subscription {
 public:
  /// `depth` messages wait to be taken; older ones are lost.
  Subscription(Node& node, std::string topic, const Offer& offer, std::size_t depth);
  Subscription(const Subscription&) = delete;
  ~Subscription();

  const Offer& offer() const { return offer_; }
  const rcl_subscription_t* handle() const { return &handle_; }
  /// The oldest waiting message.
  std::optional<Delivery> take();

 private:
  struct Buffer;

  Node& node_;
  std::string topic_;
  Offer offer_;
  rcl_subscription_t handle_ = rcl_get_zero_initialized_subscription();
  std::vector<std::shared_ptr<Buffer>> buffers_;  ///< each is used again once nobody else holds it
};

/// Reliable, so that it matches both kinds of subscription.
class Publisher {
 public:
  Publisher(Node& node, std::string topic, const std::string& type);
  Publisher(const Publisher&) = delete;
  ~Publisher();

  EndpointId id() const;
  /// Returns the bytes that it has sent.
  std::vector<std::uint8_t> publish(const recording::MessageBuilder& message);
  /// Waits until reliable subscribers have all messages, or the time is up.
  void flush(std::chrono::nanoseconds timeout);

 private:
  Node& node_;
  std::string topic_;
  rcl_publisher_t handle_ = rcl_get_zero_initialized_publisher();
};

}  // namespace terrain::ros
