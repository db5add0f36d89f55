#include <fmt/core.h>

#include <algorithm>

#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "topics/rules.hpp"

namespace terrain::streams {
namespace {

bool fits_role(const Role& role, const Topic& topic) {
  return is_behavior(role) || is_turn_aid(role) ? fits_behavior(role, topic) : fits_sensor(role, topic);
}

/// Whether a topic of the right type plausibly holds what the role needs.
bool is_candidate(const Role& role, const Topic& topic, const Feed& feed) {
  return is_behavior(role) || is_turn_aid(role) ? is_behavior_candidate(role, topic)
                                                : is_sensor_candidate(role, topic, feed);
}

std::string name_list(const Topics& topics) {
  std::vector<std::string> names;
  for (const Topic* topic : topics) names.push_back(topic->name);
  return join(names);
}

class TopicChooser {
 public:
  TopicChooser(const Feed& feed, Findings& findings) : feed_(feed), findings_(findings) {
    for (const Topic* topic : feed.topics()) {
      if (topic->count > 0 && feed.find_topic(topic->name) == topic) filled_.push_back(topic);
    }
  }

  void choose(const Role& role, const SourceConfig& source) {
    const bool required = role.is_one_of({Role::kExpected, Role::kActual});
    const Topic* topic = nullptr;
    if (!source.disabled)
      topic = source.topics.empty() ? search(role, source, required) : named(role, source, required);
    if (topic == nullptr && role == Role::kExpected && chosen.contains(Role::kCommand)) {
      chosen[role] = chosen.extract(Role::kCommand).mapped();
    } else if (topic != nullptr) {
      if (!topic->undecodable.empty()) throw fault(topic->name + " cannot be decoded", topic->undecodable);
      if (!is_turn_aid(role)) warn_of_other_types(role, *topic);
      chosen[role] = topic;
    } else if (required) {
      throw fault(role == Role::kExpected
                      ? "no topic with messages holds commands (Twist, TwistStamped, AckermannDrive)"
                      : "no topic with messages holds the robot's motion (Odometry, PoseStamped, TF, NavSatFix)",
                  remedy_for_missing(role, filled_));
    }
  }

  const Topics& filled() const { return filled_; }

  Topics of_this_robot() const {
    const Robot robot = robot_of(feed_, chosen);
    return those([&](const Topic& topic) { return !robot.is_anothers(topic.name); });
  }

  ChosenTopics chosen;

 private:
  Error fault(const std::string& cause, const std::string& remedy) const {
    return {feed_.name(), feed_.with_last_loss(cause), remedy};
  }

  Topics those(const std::function<bool(const Topic&)>& passes) const {
    Topics found = filled_;
    std::erase_if(found, [&](const Topic* topic) { return !passes(*topic); });
    return found;
  }

  const Topic* only(const Role& role, const Topics& found, bool required) const {
    if (found.size() <= 1) return found.empty() ? nullptr : found.front();
    const std::string name = role.name();
    const std::string otherwise = !required ? ", or --" + name + " none"
                                  : feed_.is_loose()
                                      ? ", or if these are several recordings, give each a subfolder with all its files"
                                      : "";
    throw fault(
        fmt::format("several topics could be \"{}\": {}", name, name_list(found)),
        role == Role::kUserValues ? "give its whole name" : fmt::format("choose with --{} TOPIC{}", name, otherwise));
  }

  const Topic* named(const Role& role, const SourceConfig& source, bool required) {
    for (const std::string& name : source.topics) {
      if (name == "auto") return search(role, source, required);
      Topics found = those([&](const Topic& topic) { return &topic == feed_.find_topic(name); });
      if (found.empty() && !name.starts_with('/')) {
        found = those([&](const Topic& topic) { return ends_with_name(topic.name, name); });
      }
      const Topic* topic = only(role, found, required);
      if (topic == nullptr) continue;
      const bool by_fields =
          !source.fields.empty() || !source.field_map.empty() || (is_behavior(role) && may_hold_behavior(*topic));
      if (!by_fields && !fits_role(role, *topic)) {
        throw fault(fmt::format("{} is a {}, which cannot be \"{}\"", topic->name, topic->type, role.name()),
                    offer(role));
      }
      return topic;
    }
    const std::string cause =
        fmt::format("there are no messages on {} for \"{}\"", join(source.topics, " or "), role.name());
    if (required || source.typed || role == Role::kCommand) throw fault(cause, offer(role));
    findings_.warnings.push_back(cause + ", so it is left out; " + offer(role));
    return nullptr;
  }

  std::string offer(const Role& role) const {
    const Topics fitting = those([&](const Topic& topic) { return fits_role(role, topic); });
    return fitting.empty() ? "see --list for the topics"
                           : fmt::format("set --{} to one of {}", role.name(), name_list(fitting));
  }

  const Topic* search(const Role& role, const SourceConfig& source, bool required) {
    const bool has_elevation = chosen.contains(Role::kCloud) || chosen.contains(Role::kDepth);
    if (role.is_one_of({Role::kDepth, Role::kScan}) && has_elevation) return nullptr;
    const Topic* sent = chosen.contains(Role::kCommand) ? chosen.at(Role::kCommand) : nullptr;
    Topics found = those([&](const Topic& topic) {
      if (!fits_role(role, topic) || &topic == sent) return false;
      if (topic.undecodable.empty() || required) return !source.joints.empty() || is_candidate(role, topic, feed_);
      findings_.warnings.push_back(fmt::format("{} is left out: {}", topic.name, topic.undecodable));
      return false;
    });
    if (found.empty() && role == Role::kActual) found = motion_of_last_resort(filled_, feed_);
    if (!is_behavior(role)) keep_to_one_robot(role, found);
    Topics others = found;
    is_behavior(role) ? narrow_behavior(role, found, feed_) : narrow_sensor(role, found);
    const Topic* topic = only(role, found, required);
    std::erase(others, topic);
    if (!others.empty()) {
      findings_.notes.push_back(fmt::format("{0}: {1} was preferred to {2}; --{0} chooses another", role.name(),
                                            topic->name, name_list(others)));
    }
    return topic;
  }

  void keep_to_one_robot(const Role& role, Topics& found) {
    if (found.empty()) return;
    const Robot robot = robot_of(feed_, chosen);
    const auto anothers = std::stable_partition(found.begin(), found.end(),
                                                [&](const Topic* topic) { return !robot.is_anothers(topic->name); });
    if (anothers == found.begin()) {
      findings_.notes.push_back(fmt::format("{0}: left out {1}, which is in another robot's namespace; --{0} takes it",
                                            role.name(), name_list(found)));
    }
    found.erase(anothers, found.end());
    prefer(found, [&](const std::string& name) { return robot.owns(name); });
  }

  void warn_of_other_types(const Role& role, const Topic& used) {
    const Topics read_too = other_types_of(feed_, role, used);
    for (const Topic* topic : feed_.topics()) {
      if (topic->name != used.name || topic == &used || topic->count == 0) continue;
      if (std::ranges::count(read_too, topic) > 0) {
        findings_.notes.push_back(fmt::format("{}: {} has both {} and {}, and both are read", role.name(), used.name,
                                              last_part(used.type), last_part(topic->type)));
        continue;
      }
      findings_.warnings.push_back(
          fmt::format("{} also has {} messages of type {}, which are left out; ingest those files apart", topic->name,
                      topic->count, topic->type));
    }
  }

  const Feed& feed_;
  Findings& findings_;
  Topics filled_;
};

}  // namespace

std::vector<const Topic*> other_types_of(const Feed& feed, const Role& role, const Topic& topic) {
  Topics others = is_command(role) ? feed.topics() : Topics();
  std::erase_if(others, [&](const Topic* other) {
    return other == &topic || other->name != topic.name || other->count == 0 || !other->undecodable.empty() ||
           !fits_role(role, *other);
  });
  return others;
}

Robot robot_of(const Feed& feed, const ChosenTopics& chosen) {
  Topics anchors;
  for (const auto& [role, topic] : chosen) {
    if (is_behavior(role) || !chosen.contains(Role::kActual)) anchors.push_back(topic);
  }
  Robot robot = robot_of(feed, anchors);
  if (!robot.own.empty() || !robot.others.empty() || !chosen.contains(Role::kExpected)) return robot;
  // The motion may come from outside of the namespace: from a shared /tf, or from motion capture.
  return robot_of(feed, Topics{chosen.at(Role::kExpected)});
}

ChosenTopics choose_topics(const Feed& feed, const RobotConfig& config, bool with_behavior, Findings& findings) {
  TopicChooser chooser(feed, findings);
  for (const Role& role : Role::built_in()) {
    if (!with_behavior && !role.has(Role::kLarge)) continue;
    const SourceConfig& source = config.sources.at(role);
    const SourceConfig& depth = config.sources.at(Role::kDepth);
    // Elevation has one source: depth where the user asks for it, and otherwise the cloud.
    if (role == Role::kCloud && !depth.topics.empty() && (source.topics.empty() || (depth.typed && !source.typed)))
      continue;
    if (role == Role::kDepth && chooser.chosen.contains(Role::kCloud)) {
      if (depth.typed && !depth.topics.empty()) {
        throw UsageError("--depth", "elevation cannot come from both a cloud and depth", "give only one of them");
      }
      continue;
    }
    chooser.choose(role, source);
  }
  for (const auto& [role, source] : config.sources) {
    if (with_behavior && role == Role::kUserValues) chooser.choose(role, source);
  }
  if (with_behavior) choose_turn_aids(chooser.of_this_robot(), config, chooser.chosen);
  explain_unused_sensors(chooser.filled(), chooser.chosen, config, findings);
  return chooser.chosen;
}

}  // namespace terrain::streams
