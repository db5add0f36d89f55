#pragma once

#include <deque>

#include "topics.hpp"

namespace terrain::ros {

/// Watches who else sends on the topic of the commands, and whether its subscribers take their type.
///
/// Two terrain-drives would each wait for the other's silence, and so take turns. Each therefore marks its output with
/// a publisher on a hidden topic, and one that has been heard counts as sending until it is gone.
class OutputWatch {
 public:
  /// `own` is the node's publisher of `type` on `topic`.
  OutputWatch(Node& node, const std::string& topic, const std::string& type, EndpointId own);

  /// Looks at the graph.
  void refresh();
  /// Tells it of a message that the node has sent itself.
  void expect_echo(std::vector<std::uint8_t> bytes);
  /// Who has sent since the last call, if anybody else has.
  std::optional<std::string> take_sender();

  /// Why no subscriber gets the commands; empty if one does, or there is none.
  std::string fault() const;
  std::vector<std::string> warnings() const;

 private:
  using Clock = std::chrono::steady_clock;

  bool is_known(const EndpointId& sender) const;
  bool take_echo(const Delivery& delivery);
  bool hear(Subscription& subscription);
  bool is_drive(const Endpoint& endpoint) const;
  std::vector<Endpoint> rival_drives() const;
  std::vector<Endpoint> deaf_subscribers() const;
  std::string mismatch(const std::vector<Endpoint>& deaf) const;

  Node& node_;
  std::string topic_;
  EndpointId own_;
  Publisher mark_;
  Subscription of_own_type_;
  std::unique_ptr<Node> companion_;  ///< made once somebody offers another type of command
  std::optional<Subscription> of_other_type_;

  std::vector<Endpoint> marks_;
  std::vector<Endpoint> publishers_;   ///< without the node's own
  std::vector<Endpoint> subscribers_;  ///< without those of terrain-drives
  std::map<EndpointId, Clock::time_point> heard_at_;
  std::deque<std::vector<std::uint8_t>> echoes_;  ///< sent, and not yet heard
};

}  // namespace terrain::ros
