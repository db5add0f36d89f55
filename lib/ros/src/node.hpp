#pragma once

#include <rcl/node.h>

#include <array>
#include <chrono>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

// The few parts of rcl that the node needs. A failure throws terrain::Error.

namespace terrain::ros {

/// The parts of a QoS profile that decide whether two ends match.
struct Quality {
  bool reliable = false;
  bool latched = false;  ///< transient local

  bool operator==(const Quality&) const = default;
};

/// What one publisher of a topic sends, or one subscriber takes.
struct Offer {
  std::string type;
  Quality quality;

  bool operator==(const Offer&) const = default;
};

using EndpointId = std::array<std::uint8_t, RMW_GID_STORAGE_SIZE>;

/// A publisher or subscriber, as the graph has it.
struct Endpoint : Offer {
  EndpointId id;
  std::string node;  ///< with its namespace; empty where the graph does not tell
};

/// For people: each of the endpoints' nodes once.
std::string node_names(const std::vector<Endpoint>& endpoints, std::string_view separator = ", ");

class Subscription;

/// Names are remapped by resolve() and resolve_service() alone. All else takes their results, and leaves them as they
/// are.
class Node {
 public:
  /// `arguments` are those from --ros-args on.
  Node(const std::string& name, const std::vector<std::string>& arguments);
  ~Node();

  /// A hidden node in a context of its own, which can therefore have one of this node's topics with another type.
  std::unique_ptr<Node> make_companion() const;
  /// The full name of the companion of a node with that full name.
  static std::string companion_of(const std::string& node);

  /// With its namespace.
  std::string name() const;
  /// A topic's or service's full name, after the namespace and remapping.
  std::string resolve(const std::string& topic) const;
  std::string resolve_service(const std::string& service) const;
  /// The parameters given for this node, with the value of those that are booleans.
  std::map<std::string, std::optional<bool>> parameters() const;

  std::vector<Endpoint> publishers(const std::string& topic) const;
  std::vector<Endpoint> subscribers(const std::string& topic) const;
  /// Returns once one of the subscriptions has a message, or the time is up.
  void wait(const std::vector<const Subscription*>& subscriptions, std::chrono::nanoseconds timeout);

  rcl_node_t* handle() const;

 private:
  explicit Node(std::vector<std::string> arguments);
  void start(const std::string& name, const std::string& space);

  struct Handles;
  std::unique_ptr<Handles> handles_;
  std::vector<std::string> arguments_;
};

}  // namespace terrain::ros
