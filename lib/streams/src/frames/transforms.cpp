#include "terrain/streams/transforms.hpp"

#include <algorithm>
#include <deque>
#include <functional>
#include <set>

#include "terrain/base/error.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/names.hpp"

namespace terrain::streams {

namespace {

/// Two parents that are both sent within this time (s) hold at once.
constexpr double kParentsOverlap = 1.5;
/// Static links that come within this time (s) of the first are the robot starting up, or the recorder.
constexpr double kStartSeconds = 2;
/// Only a damaged topic has more.
constexpr std::size_t kMaxLinks = 4096;

}  // namespace

Transforms::Transforms(const Feed& feed, Robot robot) : feed_(feed), robot_(std::move(robot)) {
  std::vector<const Topic*> topics = feed.topics();
  std::erase_if(topics, [&](const Topic* topic) {
    return last_part(topic->type) != "TFMessage" || topic->count == 0 || !topic->undecodable.empty() ||
           robot_.is_anothers(topic->name);
  });
  for (const char* kind : {"tf_static", "tf"}) {
    const auto is_own = [&](const Topic* topic) { return topic->name == robot_.own + "/" + kind; };
    // Beside a robot's own, the one in the root is a second robot's, unless the others have namespaces too.
    const bool only_own = !robot_.own.empty() && robot_.others.empty() && std::ranges::any_of(topics, is_own);
    std::stable_partition(topics.begin(), topics.end(), std::not_fn(is_own));  // what comes last counts
    for (const Topic* topic : topics) {
      if (!ends_with_name(topic->name, kind) || (only_own && !robot_.owns(topic->name))) continue;
      ends_with_name(topic->name, "tf") ? dynamic_topics_.push_back(topic->name) : take_static(*topic);
    }
  }
}

void Transforms::take_static(const Topic& topic) {
  std::map<std::string, std::pair<features::Nanoseconds, Link>> first_of;  // by child, with its receive time
  feed_.visit({topic.name}, [&](const recording::Message& message) {
    std::vector<std::size_t> updated;
    fault_of([&] { updated = update(message.decode(), true); });
    for (const std::size_t index : updated) {
      Link& link = links_[index];
      const auto& [time, first] = first_of.try_emplace(link.child, message.receive_time(), link).first->second;
      if (seconds_between(time, message.receive_time()) <= kStartSeconds) {
        first_of.at(link.child).second = link;
      } else if (first.parent != link.parent || first.pose != link.pose) {
        link.revised = links_[link_of_.at({first.parent, first.child})].revised = true;
      }
    }
    return false;
  });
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
  for (std::size_t index = 0; index < links_.size(); ++index) {
    links_[index].pose = first_poses[index];
    links_[index].history.clear();
  }
}

std::vector<std::size_t> Transforms::update(const Value& message, bool is_static) {
  std::vector<std::size_t> updated;
  for (const Value& item : message["transforms"].items()) {
    const std::pair frames(frame_of(item), std::string(plain_name(item["child_frame_id"].text())));
    const features::Pose pose = pose_of(item["transform"]);
    if (!features::is_possible(pose) || frames.first == frames.second) continue;
    if (links_.size() >= kMaxLinks && !link_of_.contains(frames)) continue;
    const auto [place, is_new] = link_of_.try_emplace(frames, links_.size());
    if (is_new) links_.push_back({frames.first, frames.second, pose, 0, is_static});
    Link& known = links_[place->second];
    known.moves = known.moves || (!is_static && known.pose != pose);
    known.pose = pose;
    known.stamp = stamp_of(item);
    if (!known.is_static) known.history.add(known.stamp, pose);
    updated.push_back(place->second);
  }
  return updated;
}

std::optional<std::string> Transforms::find_frame(const std::string& name) const {
  std::set<std::string> found;
  std::optional<std::string> plain;
  const std::string prefix(last_part(robot_.own));
  const std::string nested = prefix + "/" + name;
  const std::string joined = prefix + "_" + name;
  for (const Link& link : links_) {
    for (const std::string& frame : {link.parent, link.child}) {
      if (!prefix.empty() && (ends_with_name(frame, nested) || frame == joined)) return frame;
      if (frame == plain_name(name)) plain = frame;
      if (ends_with_name(frame, name) && !robot_.is_anothers("/" + frame)) found.insert(frame);
    }
  }
  return !plain && found.size() == 1 ? std::optional(*found.begin()) : plain;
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

bool Transforms::is_left(std::size_t link, features::Nanoseconds stamp) const {
  const Link& own = links_[link];
  if (own.is_static || stamp == 0) return false;
  const auto last = own.history.last_stamp_until(stamp);
  return std::ranges::any_of(links_, [&](const Link& other) {
    if (&other == &own || other.is_static || other.child != own.child) return false;
    const auto newer = other.history.last_stamp_until(stamp);
    if (!newer || !last) return newer.has_value();
    if (*newer <= *last) return false;
    const auto earlier = other.history.last_stamp_until(*last);
    return !earlier || seconds_between(*earlier, *last) > kParentsOverlap ||
           seconds_between(*last, *newer) > kParentsOverlap;
  });
}

std::optional<std::vector<std::size_t>> Transforms::path(const std::string& frame, const std::string& target,
                                                         features::Nanoseconds stamp) const {
  std::set<std::string> reached;
  std::deque<std::pair<std::string, std::vector<std::size_t>>> queue{{frame, {}}};
  while (!queue.empty()) {
    const auto [here, way] = std::move(queue.front());
    queue.pop_front();
    if (here == target) return way;
    if (!reached.insert(here).second) continue;
    for (std::size_t index = 0; index < links_.size(); ++index) {
      const Link& link = links_[index];
      if ((link.child != here && link.parent != here) || is_left(index, stamp)) continue;
      auto& next = link.is_static ? queue.emplace_front() : queue.emplace_back();
      next = {link.child == here ? link.parent : link.child, way};
      next.second.push_back(index);
    }
  }
  return std::nullopt;
}

features::Pose Transforms::pose_along(const std::string& frame, const std::vector<std::size_t>& path,
                                      features::Nanoseconds stamp) const {
  features::Pose pose;
  const std::string* here = &frame;
  for (const std::size_t index : path) {
    const Link& link = links_[index];
    const bool upward = link.child == *here;
    const features::Pose then = stamp == 0 ? link.pose : link.history.at(stamp).value_or(link.pose);
    const features::Pose step = upward ? then : features::inverse(then);
    pose = here == &frame ? step : features::compose(step, pose);  // a direct link keeps its exact numbers
    here = upward ? &link.parent : &link.child;
  }
  return pose;
}

}  // namespace terrain::streams
