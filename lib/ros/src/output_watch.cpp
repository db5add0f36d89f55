#include "output_watch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/live/commands.hpp"

namespace terrain::ros {
namespace {

constexpr std::size_t kWatchDepth = 100;
/// How long a sender stays named, so that the status does not flicker between two.
constexpr std::chrono::seconds kNamedFor(2);

std::string mark_topic(const std::string& output) {
  return output + "/_terrain_drive";
}

template <typename Condition>
std::vector<Endpoint> those(std::vector<Endpoint> endpoints, Condition holds) {
  std::erase_if(endpoints, std::not_fn(holds));
  return endpoints;
}

}  // namespace

OutputWatch::OutputWatch(Node& node, const std::string& topic, const std::string& type, EndpointId own)
    : node_(node),
      topic_(topic),
      own_(own),
      mark_(node, mark_topic(topic), "std_msgs/msg/Empty"),
      of_own_type_(node, topic, {type, {}}, kWatchDepth) {}

void OutputWatch::refresh() {
  marks_ = node_.publishers(mark_topic(topic_));
  publishers_ = those(node_.publishers(topic_), [this](const Endpoint& one) { return one.id != own_; });
  subscribers_ = those(node_.subscribers(topic_), [this](const Endpoint& one) { return !is_drive(one); });
  std::erase_if(heard_at_,
                [this](const auto& heard) { return std::ranges::count(publishers_, heard.first, &Endpoint::id) == 0; });
  const auto others = those(publishers_, [this](const Endpoint& one) {
    return one.type != of_own_type_.offer().type && live::output_type_named(one.type) != nullptr;
  });
  if (companion_ || others.empty()) return;
  companion_ = node_.make_companion();
  try {
    of_other_type_.emplace(*companion_, topic_, Offer{others.front().type, {}}, kWatchDepth);
  } catch (const Error& error) {  // its package is not installed here, and warnings() names the publisher
    log_warning(error.what());
  }
}

void OutputWatch::expect_echo(std::vector<std::uint8_t> bytes) {
  if (echoes_.size() == kWatchDepth) echoes_.pop_front();
  echoes_.push_back(std::move(bytes));
}

bool OutputWatch::is_known(const EndpointId& sender) const {
  return std::ranges::count(publishers_, sender, &Endpoint::id) > 0;
}

/// Whether a message is the node's own. Not every middleware tells the sender, so each one that was sent also accounts
/// for one with the same content.
bool OutputWatch::take_echo(const Delivery& delivery) {
  if (is_known(delivery.sender)) return false;
  const auto echo = std::ranges::find_if(echoes_, [&](const std::vector<std::uint8_t>& sent) {
    constexpr std::size_t kHeader = 4;  // of CDR, which a middleware may write anew
    const auto heard = delivery.bytes.view;
    return heard.size() >= sent.size() && std::equal(sent.begin() + kHeader, sent.end(), heard.begin() + kHeader);
  });
  if (echo == echoes_.end()) return delivery.sender == own_;
  echoes_.erase(echoes_.begin(), std::next(echo));
  return true;
}

/// A message of unknown origin is put down to all the publishers of its type.
bool OutputWatch::hear(Subscription& subscription) {
  bool heard = false;
  for (std::size_t count = 0; count < kWatchDepth; ++count) {
    const std::optional<Delivery> delivery = subscription.take();
    if (!delivery) break;
    if (take_echo(*delivery)) continue;
    if (!heard && !is_known(delivery->sender)) refresh();
    const bool known = is_known(delivery->sender);
    for (const Endpoint& publisher : publishers_) {
      if (known ? publisher.id != delivery->sender : publisher.type != subscription.offer().type) continue;
      heard_at_[publisher.id] = Clock::now();
      heard = true;
    }
  }
  return heard;
}

std::optional<std::string> OutputWatch::take_sender() {
  const Clock::time_point lately = Clock::now() - kNamedFor;
  bool heard = hear(of_own_type_);
  if (of_other_type_ && hear(*of_other_type_)) heard = true;
  if (const auto rivals = rival_drives(); !rivals.empty()) return "another terrain-drive (" + node_names(rivals) + ")";
  if (!heard) return std::nullopt;
  const auto has_sent = [&](const Endpoint& one) { return heard_at_.contains(one.id) && heard_at_[one.id] > lately; };
  return node_names(those(publishers_, has_sent), " or ");
}

bool OutputWatch::is_drive(const Endpoint& endpoint) const {
  return std::ranges::any_of(marks_, [&](const Endpoint& mark) {
    return !mark.node.empty() && (endpoint.node == mark.node || endpoint.node == Node::companion_of(mark.node));
  });
}

std::vector<Endpoint> OutputWatch::rival_drives() const {
  return those(publishers_, [this](const Endpoint& one) { return heard_at_.contains(one.id) && is_drive(one); });
}

std::vector<Endpoint> OutputWatch::deaf_subscribers() const {
  return those(subscribers_, [this](const Endpoint& one) { return one.type != of_own_type_.offer().type; });
}

std::string OutputWatch::mismatch(const std::vector<Endpoint>& deaf) const {
  const auto rank = [](const Endpoint& one) {
    return std::pair(live::output_type_named(one.type) == nullptr, one.type);
  };
  const std::string type = std::ranges::min(deaf, {}, rank).type;
  const live::OutputType* known = live::output_type_named(type);
  const std::string remedy = known != nullptr ? std::string("give --output-type ") + known->flag
                                              : "convert the commands in a node of your own";
  return fmt::format("{} is taken as {} by {}, but sent as {}; {}", topic_, type,
                     node_names(those(deaf, [&](const Endpoint& one) { return one.type == type; })),
                     of_own_type_.offer().type, remedy);
}

std::string OutputWatch::fault() const {
  const std::vector<Endpoint> deaf = deaf_subscribers();
  return !deaf.empty() && deaf.size() == subscribers_.size() ? mismatch(deaf) : "";
}

std::vector<std::string> OutputWatch::warnings() const {
  std::vector<std::string> warnings;
  if (const auto rivals = rival_drives(); !rivals.empty()) {
    warnings.push_back(fmt::format("two terrain-drives share {}, so this one stands back until {} has ended", topic_,
                                   node_names(rivals)));
  } else if (!publishers_.empty()) {
    warnings.push_back(fmt::format("{} is also published by {}, and the node stands back whenever that sends", topic_,
                                   node_names(publishers_)));
  }
  // The subscriber that gets the commands may be only a recorder.
  if (const auto deaf = deaf_subscribers(); !deaf.empty() && fault().empty()) warnings.push_back(mismatch(deaf));
  return warnings;
}

}  // namespace terrain::ros
