#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "terrain/streams/messages.hpp"

namespace terrain::streams {

/// The newest transform between each pair of frames that TF links. A link can be followed both ways, so a frame with
/// two parents, as SLAM packages leave them, does no harm.
class Transforms {
 public:
  struct Link {
    std::string parent;
    std::string child;
    features::Pose pose;  ///< of the child in the parent
    features::Nanoseconds stamp = 0;
    bool is_static = false;
    bool moves = false;  ///< it has been seen to change
  };

  /// Takes in every /tf_static message, of all splits and under any namespace.
  explicit Transforms(const Feed& feed);

  /// Takes in /tf too, from its start: for `seconds`, or all of it. Afterwards each link holds its first value.
  void survey(double seconds = 1e9);
  /// The /tf topics, and how to follow them while reading. Returns the links that the message set.
  const std::vector<std::string>& dynamic_topics() const { return dynamic_topics_; }
  std::vector<std::size_t> update(const Value& message, bool is_static = false);

  const std::vector<Link>& links() const { return links_; }
  /// The frame with that name, under any prefix, if there is just one.
  std::optional<std::string> find_frame(const std::string& name) const;
  /// The furthest ancestor of a frame, or itself.
  std::string root_of(std::string frame, bool static_only) const;
  /// The links from `frame` to `target`, static ones where there is a choice.
  std::optional<std::vector<std::size_t>> path(const std::string& frame, const std::string& target) const;
  /// The pose of `frame` at the other end of its path.
  features::Pose pose_along(const std::string& frame, const std::vector<std::size_t>& path) const;

 private:
  const Feed& feed_;
  std::vector<std::string> dynamic_topics_;
  std::vector<Link> links_;
  std::map<std::pair<std::string, std::string>, std::size_t> link_of_;
  double surveyed_ = 0;
};

}  // namespace terrain::streams
