#include <fmt/core.h>

#include <set>

#include "behavior/shapes.hpp"
#include "terrain/streams/transforms.hpp"
#include "topics/rules.hpp"

namespace terrain::streams {
namespace {

using CommandValues = std::set<std::array<double, 2>>;

/// The different commands, other than "stop", among a topic's first messages.
CommandValues commands_on(const Feed& feed, const Topic& topic) {
  CommandValues values;
  const auto take = [&](const Value& message) {
    const Part twist = find_twist(message);
    const Value command = message[twist.value_or(find_ackermann(message).value_or(""))];
    const std::array value{command[twist ? "linear.x" : "speed"].number(),
                           command[twist ? "angular.z" : "steering_angle"].number()};
    if (std::isfinite(value[0] + value[1]) && value != std::array{0.0, 0.0}) values.insert(value);
    return false;
  };
  if (topic.undecodable.empty()) peek(feed, topic, take, 100'000);
  return values;
}

/// The one topic whose commands are all copies of the others', and not of any single one: a multiplexer's output.
const Topic* find_merger(const Feed& feed, const Topics& topics) {
  std::map<const Topic*, CommandValues> values;
  for (const Topic* topic : topics) values[topic] = commands_on(feed, *topic);
  Topics mergers = topics;
  std::erase_if(mergers, [&](const Topic* topic) {
    const CommandValues& own = values[topic];
    CommandValues copied;
    std::size_t most_of_one = 0;
    for (const Topic* other : topics) {
      if (other == topic) continue;
      CommandValues shared;
      std::ranges::set_intersection(own, values[other], std::inserter(shared, shared.end()));
      most_of_one = std::max(most_of_one, shared.size());
      copied.merge(shared);
    }
    return 20 * copied.size() < 19 * own.size() || most_of_one == copied.size();
  });
  return mergers.size() == 1 ? mergers.front() : nullptr;
}

void narrow_commands(Topics& topics, const Feed& feed) {
  const Topics all = topics;
  prefer(topics, [](const std::string& name) { return mentions(name, {"cmd", "command"}); });
  // A multiplexer's output holds the joystick's commands as well as the planner's.
  prefer(topics, [](const std::string& name) {
    return ends_with_any(name, {"platform/cmd_vel", "platform/cmd_vel_unstamped"}) ||
           (mentions(name, {"_controller/cmd_vel", "_controller_cmd_vel"}) && !name.ends_with("_out"));
  });
  const auto of_nav2 = [](const std::string& name) {
    return name == "/cmd_vel" || name == "/cmd_vel_nav" || name == "/cmd_vel_smoothed";
  };
  if (all_named(topics, of_nav2)) prefer_names(topics, {"cmd_vel"});
  if (topics.size() < 2) return;
  if (const Topic* merger = all.size() > 2 ? find_merger(feed, all) : nullptr) topics = {merger};
  prefer(topics, [](const std::string& name) {
    return mentions(name, {"mux"}) && (name.ends_with("output") || name.ends_with("_out") || name.ends_with("/out"));
  });
  if (all_named(topics, [](const std::string& name) { return mentions(name, {"mux"}); })) {
    prefer(topics, [](const std::string& name) { return mentions(name, {"low_level"}); });  // the last in a chain
  }
}

void narrow_odometry(Topics& topics) {
  prefer(topics, [](const std::string& name) { return !ends_with_name(name, "amcl_pose"); });  // too seldom sent
  // Lidar odometry sees the slip that wheels cannot. Of each package, the output that is smooth comes first.
  prefer(topics, [](const std::string& name) {
    return is_loam_odometry(name) || ends_with_any(name, {"lio_sam/mapping/odometry", "kiss/odometry", "Odometry",
                                                          "lio_sam/mapping/odometry_incremental"});
  });
  if (all_named(topics, is_loam_odometry)) {
    prefer_names(topics, {"integrated_to_init"});
    prefer_names(topics, {"laser_odom_to_init"});
  }
  if (all_named(topics, [](const std::string& name) { return mentions(name, {"lio_sam/"}); })) {
    prefer_names(topics, {"odometry_incremental"});
  }
  const auto filtered = [](const std::string& name) {
    return ends_with_any(name, {"platform/odom/filtered", "odometry/filtered"});
  };
  if (all_named(topics, [&](const std::string& name) { return filtered(name) || is_wheel_odometry(name); })) {
    prefer(topics, filtered);
  }
}

}  // namespace

bool is_wheel_odometry(const std::string& topic) {
  return ends_with_name(topic, "platform/odom") ||
         mentions(topic, {"_controller/odom", "_controller_odom", "wheel_odom", "wheel/odom", "odometry/wheel"});
}

bool is_loam_odometry(const std::string& topic) {
  return ends_with_any(topic, {"integrated_to_init", "laser_odom_to_init", "aft_mapped_to_init"});
}

bool fits_behavior(const Role& role, const Topic& topic) {
  if (role == Role::kGyro) return has_type(topic, {"Imu"});
  if (role == Role::kHeading) return has_type(topic, {"Odometry", "PoseStamped", "PoseWithCovarianceStamped"});
  if (is_command(role)) return has_type(topic, {"Twist", "TwistStamped", "AckermannDrive", "AckermannDriveStamped"});
  return has_type(topic, {"Odometry", "PoseStamped", "PoseWithCovarianceStamped", "Pose", "TransformStamped",
                          "TFMessage", "Twist", "TwistStamped", "TwistWithCovarianceStamped", "NavSatFix", "GPSFix"});
}

bool is_behavior_candidate(const Role& role, const Topic& topic) {
  const std::string& name = topic.name;
  if (role == Role::kExpected) {
    return mentions(name, {"cmd", "command"}) ||
           !mentions(name, {"gps", "gnss", "fix", "odom", "meas", "estim", "feedback", "status", "actual", "imu"});
  }
  if (role == Role::kActual) {
    return topic.count > 1 && has_type(topic, {"Odometry", "PoseStamped", "PoseWithCovarianceStamped"}) &&
           !mentions(name, {"goal", "initial", "target", "setpoint", "waypoint", "lookahead"});
  }
  return false;
}

void narrow_behavior(const Role& role, Topics& topics, const Feed& feed) {
  role == Role::kActual ? narrow_odometry(topics) : narrow_commands(topics, feed);
}

bool may_hold_behavior(const Topic& topic) {
  const auto is_standard = [&](const char* package) { return topic.type.starts_with(package); };
  return has_type(topic, {"Joy"}) ||
         std::ranges::none_of(std::array{"nav_msgs/", "geometry_msgs/", "sensor_msgs/", "tf2_msgs/"}, is_standard);
}

Topics motion_of_last_resort(const Topics& filled, const Feed& feed) {
  Topics tf;
  Topics fixes;
  for (const Topic* topic : filled) {
    if (has_type(*topic, {"TFMessage"}) && ends_with_name(topic->name, "tf")) tf.push_back(topic);
    if (has_type(*topic, {"NavSatFix", "GPSFix"})) fixes.push_back(topic);
  }
  prefer(fixes, [](const std::string& name) { return !mentions(name, {"base", "origin", "datum"}); });
  if (fixes.empty() || tf.empty()) return fixes.empty() ? tf : fixes;
  Transforms transforms(feed);  // often TF only turns the wheels
  transforms.survey(10);
  const auto places_robot = [](const Transforms::Link& link) {
    return !link.is_static && mentions(link.parent, {"odom", "map", "world", "init"});
  };
  return std::ranges::any_of(transforms.links(), places_robot) ? tf : fixes;
}

std::string remedy_for_missing(const Role& role, const Topics& filled) {
  const auto joy = std::ranges::find_if(filled, [](const Topic* topic) { return has_type(*topic, {"Joy"}); });
  if (role != Role::kExpected || joy == filled.end())
    return fmt::format("see --list, and name one with --{} TOPIC", role.name());
  return fmt::format(
      "if the base read the joystick itself, map its axes and their full speeds, as in --expected {} --set "
      "expected.fields.speed='axes[1]' --set expected.scales.speed=1.5, and likewise yaw_rate",
      (*joy)->name);
}

void choose_turn_aids(const Topics& filled, const RobotConfig& config, ChosenTopics& chosen) {
  const auto offer = [&](const Role& role, const std::function<bool(const Topic&)>& suits) {
    const SourceConfig& source = config.sources.at(role);
    if (source.disabled || !source.topics.empty()) return;
    Topics found = filled;
    std::erase_if(found, [&](const Topic* topic) {
      return !fits_behavior(role, *topic) || !topic->undecodable.empty() || !suits(*topic);
    });
    role == Role::kGyro ? narrow_sensor(Role::kImu, found) : narrow_odometry(found);
    if (found.size() == 1) chosen[role] = found.front();
  };
  offer(Role::kGyro,
        [&](const Topic& topic) { return !chosen.contains(Role::kImu) || &topic == chosen.at(Role::kImu); });
  const Topic& actual = *chosen.at(Role::kActual);
  if (fits_behavior(Role::kHeading, actual) || has_type(actual, {"TFMessage"})) return;
  offer(Role::kHeading, [](const Topic& topic) { return is_behavior_candidate(Role::kActual, topic); });
}

}  // namespace terrain::streams
