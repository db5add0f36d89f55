#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "terrain/streams/messages.hpp"
#include "terrain/streams/pose_history.hpp"
#include "terrain/streams/robots.hpp"

namespace terrain::streams {

/// The recent transforms between each pair of frames that TF links. A link can be followed both ways, so a frame with
/// two parents at once, as SLAM packages leave them, does no harm. Where a function takes a stamp, 0 means the newest.
class Transforms {
 public:
  struct Link {
    std::string parent;
    std::string child;
    features::Pose pose;  ///< of the child in the parent
    features::Nanoseconds stamp = 0;
    bool is_static = false;
    bool moves = false;    ///< it has been seen to change
    bool revised = false;  ///< a later /tf_static gave its child another place or parent
    PoseHistory history{};
  };

  /// Takes in every /tf_static message, of all splits and under any namespace but another robot's.
  explicit Transforms(const Feed& feed, Robot robot = {});

  /// Takes in /tf too, from its start: for `seconds`, or all of it. Afterwards each link holds its first value.
  void survey(double seconds = 1e9);
  /// The /tf topics, and how to follow them while reading. Returns the links that the message set.
  const std::vector<std::string>& dynamic_topics() const { return dynamic_topics_; }
  std::vector<std::size_t> update(const Value& message, bool is_static = false);

  const std::vector<Link>& links() const { return links_; }
  /// The frame with that name, under any prefix, if there is just one, or one with the robot's own prefix.
  std::optional<std::string> find_frame(const std::string& name) const;
  /// The furthest ancestor of a frame, or itself.
  std::string root_of(std::string frame, bool static_only) const;
  /// The links from `frame` to `target`, static ones where there is a choice. With a stamp, none that is_left() by
  /// then.
  std::optional<std::vector<std::size_t>> path(const std::string& frame, const std::string& target,
                                               features::Nanoseconds stamp = 0) const;
  /// Whether the link's child has changed to another parent by that time.
  bool is_left(std::size_t link, features::Nanoseconds stamp) const;
  /// The pose of `frame` at the other end of its path.
  features::Pose pose_along(const std::string& frame, const std::vector<std::size_t>& path,
                            features::Nanoseconds stamp = 0) const;

 private:
  void take_static(const Topic& topic);

  const Feed& feed_;
  Robot robot_;
  std::vector<std::string> dynamic_topics_;
  std::vector<Link> links_;
  std::map<std::pair<std::string, std::string>, std::size_t> link_of_;
  double surveyed_ = 0;
};

}  // namespace terrain::streams
