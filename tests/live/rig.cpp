#include "rig.hpp"

#include <cmath>
#include <numbers>

#include "support/models.hpp"

namespace terrain::live {
namespace {

MessageBuilder twist_of(const Command& behavior) {
  MessageBuilder message("geometry_msgs/msg/Twist");
  message.set("linear.x", behavior[0]).set("angular.z", behavior[1]).set("linear.y", behavior[2]);
  return message;
}

control::PlanarPose moved(const control::PlanarPose& pose, double metres, double turn, double left = 0) {
  const double midway = pose.yaw + turn / 2;
  return {pose.x + metres * std::cos(midway) - left * std::sin(midway),
          pose.y + metres * std::sin(midway) + left * std::cos(midway), pose.yaw + turn};
}

std::vector<double> quaternion_of(double yaw) {
  return {0, 0, std::sin(yaw / 2), std::cos(yaw / 2)};
}

}  // namespace

control::Model rig_model() {
  control::Model model = test::obedient_model(control::Method::kTralPi);
  model.policy.modalities[0].name = "grip";
  model.lowest_behavior *= 2;
  model.highest_behavior *= 2;
  model.robot = R"({"expected": {"topic": "/base/cmd_vel", "type": "geometry_msgs/msg/TwistStamped"},
                    "actual": {"topic": "/odom", "type": "nav_msgs/msg/Odometry", "from": "pose"},
                    "stop": {"topic": "/stop", "type": "std_msgs/msg/Bool"},
                    "camera": {"topic": "/image", "type": "sensor_msgs/msg/Image"},
                    "values": {"grip": {"topic": "/grip", "fields": ["x", "y"]}}})";
  return model;
}

control::Model plus_model() {
  control::Model model = rig_model();
  model.method = control::Method::kConsistentPlus;
  test::add_ground_model(model);
  model.lowest_behavior *= 0.6;
  model.highest_behavior *= 0.6;
  model.drive.gain = model.response.gain = Eigen::Vector2d(kSlippery.gain.data());
  model.drive.lag = model.response.lag = Eigen::Vector2d::Constant(kSlippery.lag);
  model.drive.dead_time = model.response.dead_time = Eigen::Vector2d::Constant(0.1);
  model.drive.prompt_dead_time = Eigen::Vector2d::Constant(2.0 / 30);
  return model;
}

control::Model omni_model() {
  control::Model model = plus_model();
  control::DriveModel& drive = model.drive;
  for (Eigen::VectorXd* part :
       {&model.lowest_behavior, &model.highest_behavior, &model.policy.intercept, &model.pi.proportional,
        &model.pi.integral, &model.response.gain, &model.response.lag, &model.response.dead_time, &drive.gain,
        &drive.lag, &drive.dead_time, &drive.observer_time, &drive.noise, &drive.reach, &drive.prompt_dead_time,
        &drive.prompt_noise}) {
    *part = Eigen::Vector3d((*part)[0], (*part)[1], (*part)[0]);
  }
  drive.gain[2] = model.response.gain[2] = kSidewaysGain;
  drive.by_command = Eigen::Matrix3d::Zero();
  model.policy.modalities[0].weights = control::RowMatrix::Identity(2, 3);
  model.difference_weights.setZero(3 * Eigen::Index{model.history}, 3);
  return model;
}

PilotOptions correcting() {
  PilotOptions options;
  options.input = "/planner";
  options.output = "/auto";
  return options;
}

PilotOptions following() {
  PilotOptions options;
  options.route = control::Route({{0, 0}, {4, 0}});
  options.output = "/auto";
  return options;
}

PilotOptions on_a_path() {
  PilotOptions options = following();
  options.route.reset();
  options.path = "/plan";
  return options;
}

Poses plan_of(const std::vector<std::array<double, 2>>& moves, const control::PlanarPose& start) {
  Poses poses = {start};
  for (const auto& [metres, degrees] : moves) {
    const double steps = metres == 0 ? 4 : std::round(std::abs(metres) / 0.1);
    for (int step = 0; step < steps; ++step) {
      poses.push_back(moved(poses.back(), metres / steps, degrees * std::numbers::pi / 180 / steps));
    }
  }
  return poses;
}

Rig::Rig(const PilotOptions& options, const control::Model& model, const Drive& chosen)
    : pilot(model, options), drive(chosen) {}

void Rig::send(const std::string& topic, const MessageBuilder& message) {
  if (!silent.contains(topic)) pilot.receive(message.message(topic, now()));
}

void Rig::send_garbage(const std::string& topic, const std::string& type) {
  const recording::Message sound = MessageBuilder(type).message(topic, now());
  const recording::SharedBytes cut{sound.payload().owner, sound.payload().view.first(4)};
  pilot.receive({std::make_shared<recording::Topic>(sound.topic()), now(), cut});
}

void Rig::send_path(const Poses& poses, const std::string& frame_id) {
  MessageBuilder path("nav_msgs/msg/Path");
  path.set_header(now(), frame_id);
  for (std::size_t index = 0; index < poses.size(); ++index) {
    const std::string field = "poses[" + std::to_string(index) + "].pose.";
    path.set_numbers(field + "position", {poses[index].x, poses[index].y, 0});
    path.set_numbers(field + "orientation", quaternion_of(poses[index].yaw));
  }
  send("/plan", path);
}

void Rig::send_link(const std::string& topic, const std::string& parent, const std::string& child,
                    const control::PlanarPose& link, Nanoseconds stamp) {
  MessageBuilder message("tf2_msgs/msg/TFMessage");
  message.set_text("transforms[0].header.frame_id", parent).set_text("transforms[0].child_frame_id", child);
  message.set_time("transforms[0].header.stamp", stamp);
  message.set_numbers("transforms[0].transform.translation", {link.x, link.y, 0});
  send(topic, message.set_numbers("transforms[0].transform.rotation", quaternion_of(link.yaw)));
}

/// Moves the robot by a frame, and sends what its localiser makes of that.
void Rig::move() {
  const Behavior sensed = localiser(actual);
  const control::PlanarPose before{pose.x + pose_error_.x, pose.y + pose_error_.y, pose.yaw + pose_error_.yaw};
  const control::PlanarPose seen =
      moved(before, sensed[0] / 30, sensed[1] / 30, sideways.localiser(sideways.actual) / 30);
  pose = moved(pose, actual[0] / 30, actual[1] / 30, sideways.actual / 30);
  pose_error_ = {seen.x - pose.x, seen.y - pose.y, seen.yaw - pose.yaw};
  travelled.at(actual[0] < 0 ? 1 : 0) += std::abs(actual[0]) / 30;
  const auto blurred = [&](double value) { return value + drive.noise * random_.normal(); };
  send("/odom", MessageBuilder("nav_msgs/msg/Odometry")
                    .set_header(odometry_stamp(now()), "odom")
                    .set_numbers("pose.pose.position", {blurred(seen.x), blurred(seen.y), 0})
                    .set_numbers("pose.pose.orientation", quaternion_of(blurred(seen.yaw))));
}

const Tick& Rig::run(double seconds) {
  for (long left = std::max(1L, std::lround(seconds * 30)); left > 0; --left) {
    ++frame;
    move();
    each_frame();
    send("/grip", MessageBuilder("geometry_msgs/msg/Vector3").set("x", 0.6));
    send("/stop", MessageBuilder("std_msgs/msg/Bool").set("data", pressed ? 1 : 0));
    if (request_stamp) {
      MessageBuilder stamped("geometry_msgs/msg/TwistStamped");
      stamped.set_header(request_stamp(now()), "base_link");
      send("/planner", stamped.set("twist.linear.x", request[0]).set("twist.angular.z", request[1]));
    } else {
      send("/planner", twist_of({request[0], request[1], sideways.request}));
    }

    const Tick& tick = ticks.emplace_back(pilot.tick(now()));
    std::optional<Command> passed;
    if (tick.publish) passed = command_of(tick);
    if (joystick) passed = {(*joystick)[0], (*joystick)[1], sideways.joystick};
    if (passed) send("/base/cmd_vel", twist_of(*passed));
    under_way_.push_front(passed.value_or(Command{}));
    under_way_.resize(drive.dead_frames + 1);
    for (const int axis : {0, 1}) {
      if (std::abs(under_way_.back()[axis]) < drive.dead_band[axis]) under_way_.back()[axis] = 0;
    }
    const double keep = drive.lag > 0 ? std::exp(-1 / (30 * drive.lag)) : 0;
    for (const int axis : {0, 1})
      actual[axis] = std::lerp(drive.gain[axis] * under_way_.back()[axis], actual[axis], keep);
    const Command& obeyed = under_way_.back();
    sideways.actual = std::lerp(drive.sideways_gain * obeyed[2] + drive.drift * obeyed[0], sideways.actual, keep);
    if (drive.turning_radius > 0) {
      const double most = std::abs(actual[0]) / drive.turning_radius;
      actual[1] = std::clamp(actual[1], -most, most);
    }
  }
  return ticks.back();
}

std::string Rig::health(const std::string& key) const {
  for (const auto& [name, value] : pilot.health().values) {
    if (name == key) return value;
  }
  return "no such key";
}

}  // namespace terrain::live
