#include "terrain/streams/transforms.hpp"

#include <algorithm>
#include <deque>
#include <limits>
#include <set>

#include "terrain/base/error.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/names.hpp"

namespace terrain::streams {

Transforms::Transforms(const Feed& feed) : feed_(feed) {
  for (const Topic* listed : feed.topics()) {
    const Topic& topic = *listed;
    if (last_part(topic.type) != "TFMessage" || topic.count == 0 || !topic.undecodable.empty()) continue;
    if (ends_with_name(topic.name, "tf_static")) {
      const auto take = [this](const Value& message) {
        update(message, true);
        return false;
      };
      peek(feed, topic, take, std::numeric_limits<std::size_t>::max());
    } else if (ends_with_name(topic.name, "tf")) {
      dynamic_topics_.push_back(topic.name);
    }
  }
}

void Transforms::survey(double seconds) {
  if (seconds <= surveyed_ || dynamic_topics_.empty()) return;
  surveyed_ = seconds;
  std::vector<features::Pose> first_poses;
  std::optional<features::Nanoseconds> start;
  for (const Link& link : links_) first_poses.push_back(link.pose);
  feed_.visit(dynamic_topics_, [&](const recording::Message& message) {
    if (!start) start = message.receive_time();
    if (features::to_seconds(message.receive_time() - *start) > seconds) return true;
    try {
      update(message.decode());
    } catch (const Error&) {  // the other messages serve
    }
    while (first_poses.size() < links_.size()) first_poses.push_back(links_[first_poses.size()].pose);
    return false;
  });
  for (std::size_t index = 0; index < links_.size(); ++index) links_[index].pose = first_poses[index];
}

std::vector<std::size_t> Transforms::update(const Value& message, bool is_static) {
  std::vector<std::size_t> updated;
  for (const Value& item : message["transforms"].items()) {
    const Link link{frame_of(item), std::string(plain_name(item["child_frame_id"].text())), pose_of(item["transform"]),
                    stamp_of(item), is_static};
    if (!features::is_possible(link.pose) || link.parent == link.child) continue;
    const auto [place, is_new] = link_of_.emplace(std::pair(link.parent, link.child), links_.size());
    if (is_new) links_.push_back(link);
    Link& known = links_[place->second];
    known.moves = known.moves || (!is_static && known.pose != link.pose);
    known.pose = link.pose;
    known.stamp = link.stamp;
    updated.push_back(place->second);
  }
  return updated;
}

std::optional<std::string> Transforms::find_frame(const std::string& name) const {
  std::set<std::string> found;
  for (const Link& link : links_) {
    for (const std::string& frame : {link.parent, link.child}) {
      if (frame == plain_name(name)) return frame;
      if (ends_with_name(frame, name)) found.insert(frame);
    }
  }
  return found.size() == 1 ? std::optional(*found.begin()) : std::nullopt;
}

std::string Transforms::root_of(std::string frame, bool static_only) const {
  for (std::size_t step = 0; step < links_.size(); ++step) {  // bounded, since links may form a loop
    const auto above = std::find_if(links_.begin(), links_.end(), [&](const Link& link) {
      return link.child == frame && (link.is_static || !static_only);
    });
    if (above == links_.end()) break;
    frame = above->parent;
  }
  return frame;
}

std::optional<std::vector<std::size_t>> Transforms::path(const std::string& frame, const std::string& target) const {
  std::set<std::string> reached;
  std::deque<std::pair<std::string, std::vector<std::size_t>>> queue{{frame, {}}};
  while (!queue.empty()) {
    const auto [here, way] = std::move(queue.front());
    queue.pop_front();
    if (here == target) return way;
    if (!reached.insert(here).second) continue;
    for (std::size_t index = 0; index < links_.size(); ++index) {
      const Link& link = links_[index];
      if (link.child != here && link.parent != here) continue;
      auto& next = link.is_static ? queue.emplace_front() : queue.emplace_back();
      next = {link.child == here ? link.parent : link.child, way};
      next.second.push_back(index);
    }
  }
  return std::nullopt;
}

features::Pose Transforms::pose_along(const std::string& frame, const std::vector<std::size_t>& path) const {
  features::Pose pose;
  const std::string* here = &frame;
  for (const std::size_t index : path) {
    const Link& link = links_[index];
    const bool upward = link.child == *here;
    const features::Pose step = upward ? link.pose : features::inverse(link.pose);
    pose = here == &frame ? step : features::compose(step, pose);  // a direct link keeps its exact numbers
    here = upward ? &link.parent : &link.child;
  }
  return pose;
}

}  // namespace terrain::streams
