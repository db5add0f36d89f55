#pragma once

#include <string>
#include <vector>

#include "terrain/streams/feed.hpp"

namespace terrain::streams {

/// Which robot a run is of, where one recording holds several, each in a namespace.
struct Robot {
  std::string own;                  ///< such as "/robot1"; empty for the root, or where there is one robot
  std::vector<std::string> others;  ///< the namespaces of the other robots

  /// Whether a topic lies in its namespace, which is not the root.
  bool owns(const std::string& topic) const;
  bool is_anothers(const std::string& topic) const;
};

/// The robot whose topics include `anchors`, such as its command and its motion. Another namespace is a robot if it
/// has all of two or more such topics too, has its own TF beside this one's, or differs from this one only by a number.
Robot robot_of(const Feed& feed, const std::vector<const Topic*>& anchors);

}  // namespace terrain::streams
