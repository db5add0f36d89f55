#pragma once

#include <list>
#include <thread>

#include "service.hpp"

namespace terrain::ros {

/// The node's one parameter, use_sim_time, with the six services that `ros2 param` waits for. They answer on a thread
/// of their own, since a middleware may wait for a caller, and no command must.
class Parameters {
 public:
  /// Warns of any other parameter that is given for the node.
  explicit Parameters(Node& node);

  bool use_sim_time() const { return use_sim_time_; }

 private:
  bool use_sim_time_;
  std::list<Service> services_;
  std::jthread server_;
};

}  // namespace terrain::ros
