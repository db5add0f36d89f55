#include "listener.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "definitions.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"

namespace terrain::ros {

Listener::Listener(Node& node, live::Source source) : node_(node), source_(std::move(source)) {
  if (!source_.type.empty()) subscribe({source_.type, {}});
}

void Listener::subscribe(const Offer& offer) try {
  if (std::ranges::count(subscriptions_, offer, &Subscription::offer) + std::ranges::count(refused_, offer) > 0) return;
  if (!topic_ || topic_->type != offer.type) {
    const recording::Topic topic{source_.topic, offer.type, 1, "", "ROS 2", definition_of(offer.type)};
    subscriptions_.clear();  // a node cannot have one topic with two types
    topic_ = std::make_shared<const recording::Topic>(topic);
  }
  subscriptions_.emplace_back(node_, source_.topic, offer, source_.depth);
} catch (const Error& error) {
  log_warning(error.what());
  refused_.push_back(offer);
}

live::Publishers Listener::refresh() {
  std::vector<Endpoint> offers = node_.publishers(source_.topic);
  warning_.clear();
  if (offers.empty()) return live::Publishers::kNone;
  const bool type_stays = topic_ && std::ranges::count(offers, topic_->type, &Offer::type) > 0;
  const std::string type = type_stays ? topic_->type : offers.front().type;
  const auto other =
      std::partition(offers.begin(), offers.end(), [&](const Offer& offer) { return offer.type == type; });
  if (other != offers.end()) {
    warning_ = fmt::format("{} is heard as {}, so not what {} sends as {}; give its publishers one type", source_.topic,
                           type, node_names({*other}), other->type);
  }
  offers.erase(other, offers.end());

  bool latched = false;
  for (Offer& offer : offers) {
    if (!source_.lasting) offer.quality = {};
    latched = latched || offer.quality.latched;
    subscribe(offer);
  }
  // A topic that is not heard as the type that it should have counts as unpublished.
  const bool heard = !subscriptions_.empty() && topic_->type == type && (source_.type.empty() || source_.type == type);
  if (!heard) return live::Publishers::kNone;
  return latched ? live::Publishers::kLatched : live::Publishers::kVolatile;
}

void Listener::drain(const std::function<live::Nanoseconds()>& now,
                     const std::function<void(const recording::Message&)>& take) {
  for (Subscription& subscription : subscriptions_) {
    for (std::size_t count = 0; count < source_.depth; ++count) {  // bounded, so that a flood cannot hold up a command
      std::optional<Delivery> delivery = subscription.take();
      if (!delivery) break;
      take(recording::Message(topic_, now(), std::move(delivery->bytes)));
    }
  }
}

}  // namespace terrain::ros
