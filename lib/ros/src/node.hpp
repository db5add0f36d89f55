#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "terrain/recording/message_builder.hpp"

// The few parts of rcl that the node needs. Messages cross it serialized, as they lie in a bag, so no message's
// header is needed to build it. A failure throws terrain::Error.

namespace terrain::ros {

/// The parts of a QoS profile that decide whether two ends match.
struct Quality {
  bool reliable = false;
  bool latched = false;  ///< transient local

  bool operator==(const Quality&) const = default;
};

/// What one publisher of a topic sends.
struct Offer {
  std::string type;
  Quality quality;

  bool operator==(const Offer&) const = default;
};

class Subscription;

class Node {
 public:
  /// `arguments` are those from --ros-args on.
  Node(const std::string& name, const std::vector<std::string>& arguments);
  ~Node();

  /// With its namespace.
  std::string name() const;
  /// A topic's full name, after the namespace and remapping.
  std::string resolve(const std::string& topic) const;
  /// The parameters given for this node, with the value of those that are booleans.
  std::map<std::string, std::optional<bool>> parameters() const;
  /// Takes a resolved name, as do Subscription and Publisher.
  std::vector<Offer> offers(const std::string& topic) const;
  /// Returns once one of the subscriptions has a message, or the time is up.
  void wait(const std::vector<const Subscription*>& subscriptions, std::chrono::nanoseconds timeout);

 private:
  friend class Subscription;
  friend class Publisher;
  struct Handles;
  std::unique_ptr<Handles> handles_;
};

class Subscription {
 public:
  /// `depth` messages wait to be taken; older ones are lost.
  Subscription(Node& node, const std::string& topic, const Offer& offer, std::size_t depth);
  ~Subscription();

  const Offer& offer() const { return offer_; }
  /// The oldest waiting message. Its bytes may be kept, and read on any thread.
  std::optional<recording::SharedBytes> take();

 private:
  friend class Node;
  struct Handles;
  std::unique_ptr<Handles> handles_;
  Offer offer_;
};

/// Reliable, so that it matches both kinds of subscription.
class Publisher {
 public:
  Publisher(Node& node, const std::string& topic, const std::string& type);
  ~Publisher();

  void publish(const recording::MessageBuilder& message);
  /// Waits until reliable subscribers have all messages, or the time is up.
  void flush(std::chrono::nanoseconds timeout);

 private:
  struct Handles;
  std::unique_ptr<Handles> handles_;
};

}  // namespace terrain::ros
