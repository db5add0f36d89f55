#include "rig.hpp"

#include <cmath>

#include "support/models.hpp"

namespace terrain::live {
namespace {

MessageBuilder twist_of(const Behavior& behavior) {
  MessageBuilder message("geometry_msgs/msg/Twist");
  message.set("linear.x", behavior[0]).set("angular.z", behavior[1]);
  return message;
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

Rig::Rig(const PilotOptions& options, const control::Model& model) : pilot(model, options) {}

void Rig::send(const std::string& topic, const MessageBuilder& message) {
  if (!silent.contains(topic)) pilot.receive(message.message(topic, now()));
}

void Rig::send_garbage(const std::string& topic, const std::string& type) {
  const recording::Message sound = MessageBuilder(type).message(topic, now());
  const recording::SharedBytes cut{sound.payload().owner, sound.payload().view.first(4)};
  pilot.receive({std::make_shared<recording::Topic>(sound.topic()), now(), cut});
}

void Rig::send_path(const std::vector<std::array<double, 2>>& points, const std::string& frame_id) {
  MessageBuilder path("nav_msgs/msg/Path");
  path.set_header(now(), frame_id);
  for (std::size_t index = 0; index < points.size(); ++index) {
    path.set_numbers("poses[" + std::to_string(index) + "].pose.position", {points[index][0], points[index][1], 0});
  }
  send("/plan", path);
}

const Tick& Rig::run(double seconds) {
  for (long left = std::max(1L, std::lround(seconds * 30)); left > 0; --left) {
    ++frame;
    const double midway = pose.yaw + actual[1] / 60;
    pose = {pose.x + actual[0] / 30 * std::cos(midway), pose.y + actual[0] / 30 * std::sin(midway),
            pose.yaw + actual[1] / 30};
    send("/odom", MessageBuilder("nav_msgs/msg/Odometry")
                      .set_header(odometry_stamp(now()), "odom")
                      .set_numbers("pose.pose.position", {pose.x, pose.y, 0})
                      .set_numbers("pose.pose.orientation", {0, 0, std::sin(pose.yaw / 2), std::cos(pose.yaw / 2)}));
    send("/grip", MessageBuilder("geometry_msgs/msg/Vector3").set("x", 0.6));
    send("/stop", MessageBuilder("std_msgs/msg/Bool").set("data", pressed ? 1 : 0));
    send("/planner", twist_of(request));

    const Tick& tick = ticks.emplace_back(pilot.tick(now()));
    const std::optional<Behavior> passed = joystick || !tick.publish ? joystick : tick.command;
    if (passed) send("/base/cmd_vel", twist_of(*passed));
    const Behavior obeyed = passed.value_or(Behavior{});
    actual = {kPlantGain * obeyed[0], kPlantGain * obeyed[1]};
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
