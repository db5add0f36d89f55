#pragma once

#include <functional>
#include <list>

#include "terrain/live/pilot.hpp"
#include "topics.hpp"

namespace terrain::ros {

/// Hears one topic, whatever type and QoS its publishers turn out to have.
///
/// A best-effort subscription matches every publisher. For a lasting topic it adds one that is as reliable and as
/// latched as each publisher is, so a message may be heard twice.
class Listener {
 public:
  /// Subscribes at once if a type is likely. A type that is not installed gets a warning.
  Listener(Node& node, live::Source source);

  /// Looks at the topic's publishers, and subscribes anew where they need it.
  live::Publishers refresh();
  /// Hands on the messages that wait, stamped with the time that `now` gives.
  void drain(const std::function<live::Nanoseconds()>& now, const std::function<void(const recording::Message&)>& take);

  const live::Source& source() const { return source_; }
  /// Names a publisher that is not heard, since others have another type. Empty if there is none.
  const std::string& warning() const { return warning_; }
  const std::list<Subscription>& subscriptions() const { return subscriptions_; }

 private:
  void subscribe(const Offer& offer);

  Node& node_;
  live::Source source_;
  std::shared_ptr<const recording::Topic> topic_;
  std::list<Subscription> subscriptions_;
  std::vector<Offer> refused_;
  std::string warning_;
};

}  // namespace terrain::ros
