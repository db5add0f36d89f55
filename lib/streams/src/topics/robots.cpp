#include "terrain/streams/robots.hpp"

#include <algorithm>
#include <cctype>
#include <set>

namespace terrain::streams {
namespace {

bool lies_in(const std::string& topic, const std::string& space) {
  return topic.size() > space.size() && topic[space.size()] == '/' && topic.starts_with(space);
}

std::string without_digits(std::string name) {
  std::erase_if(name, [](unsigned char letter) { return std::isdigit(letter) != 0; });
  return name;
}

/// Every namespace that a topic lies in, from the outermost, without the root.
std::vector<std::string> namespaces_of(const std::string& topic) {
  std::vector<std::string> spaces;
  for (std::size_t end = topic.find('/', 1); end != std::string::npos && spaces.size() < 8;
       end = topic.find('/', end + 1))
    spaces.push_back(topic.substr(0, end));
  return spaces;
}

}  // namespace

bool Robot::owns(const std::string& topic) const {
  return !own.empty() && lies_in(topic, own);
}

bool Robot::is_anothers(const std::string& topic) const {
  return std::ranges::any_of(others, [&](const std::string& space) { return lies_in(topic, space); });
}

Robot robot_of(const Feed& feed, const std::vector<const Topic*>& anchors) {
  if (anchors.empty()) return {};
  std::set<std::string> names;
  std::set<std::string> spaces;
  for (const Topic* topic : feed.topics()) {
    if (topic->count == 0) continue;
    names.insert(topic->name);
    for (std::string& space : namespaces_of(topic->name)) spaces.insert(std::move(space));
  }
  const auto has_anchors = [&](const std::string& own, const std::string& other) {
    return std::ranges::all_of(
        anchors, [&](const Topic* anchor) { return names.contains(other + anchor->name.substr(own.size())); });
  };
  const auto has_tf = [&](const std::string& space) {
    return names.contains(space + "/tf_static") || names.contains(space + "/tf");
  };
  std::vector<std::string> candidates = namespaces_of(anchors.front()->name);
  candidates.emplace_back();
  for (const std::string& own : candidates) {
    if (!std::ranges::all_of(anchors, [&](const Topic* anchor) { return lies_in(anchor->name, own); })) continue;
    Robot robot{own, {}};
    for (const std::string& other : spaces) {
      const bool holds_ours =
          std::ranges::any_of(anchors, [&](const Topic* anchor) { return lies_in(anchor->name, other); });
      if (holds_ours || robot.owns(other) || robot.is_anothers(other)) continue;
      if ((anchors.size() > 1 && has_anchors(own, other)) ||
          (!own.empty() && (without_digits(other) == without_digits(own) || (has_tf(own) && has_tf(other))))) {
        robot.others.push_back(other);
      }
    }
    // A second robot in the root cannot be told from this one's own sensors there, which then only come second.
    if (!robot.others.empty() || (!own.empty() && anchors.size() > 1 && has_anchors(own, ""))) return robot;
  }
  return {};
}

}  // namespace terrain::streams
