#include "topics/rules.hpp"

namespace terrain::streams {
namespace {

void narrow_commands(Topics& topics) {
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

bool fits_behavior(const std::string& role, const Topic& topic) {
  if (is_command(role)) return has_type(topic, {"Twist", "TwistStamped", "AckermannDrive", "AckermannDriveStamped"});
  return has_type(topic, {"Odometry", "PoseStamped", "PoseWithCovarianceStamped", "Pose", "TransformStamped",
                          "TFMessage", "Twist", "TwistStamped", "TwistWithCovarianceStamped"});
}

bool is_behavior_candidate(const std::string& role, const Topic& topic) {
  const std::string& name = topic.name;
  if (role == "expected") {
    return mentions(name, {"cmd", "command"}) ||
           !mentions(name, {"gps", "gnss", "fix", "odom", "meas", "estim", "feedback", "status", "actual", "imu"});
  }
  if (role == "actual") {
    return topic.count > 1 && has_type(topic, {"Odometry", "PoseStamped", "PoseWithCovarianceStamped"}) &&
           !mentions(name, {"goal", "initial", "target", "setpoint", "waypoint", "lookahead"});
  }
  return false;
}

void narrow_behavior(const std::string& role, Topics& topics) {
  role == "actual" ? narrow_odometry(topics) : narrow_commands(topics);
}

}  // namespace terrain::streams
