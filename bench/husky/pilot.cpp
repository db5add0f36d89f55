// The robot's computer for tracking.py and paths.py: it reads a line of sensor values for each frame, answers with a
// command, and records all of it as a bag.
//
//     bench-husky-pilot BAG                                   a driver's command ends each line
//     bench-husky-pilot BAG ROUTE MODEL LAW [KP KP KI KI]     the law corrects a fixed planner that follows the route
//     bench-husky-pilot BAG - MODEL LAW [KP KP KI KI]         the law corrects the driver
//
// A line holds the frame, the pose's frame, the pose (7), the IMU (6) and the wheels (4). The answer holds the command,
// and 1 once the planner has finished.

#include <fmt/core.h>

#include <iostream>
#include <iterator>
#include <sstream>

#include "terrain/control/laws.hpp"
#include "terrain/control/pipeline.hpp"
#include "terrain/data/model_file.hpp"
#include "terrain/data/route_file.hpp"
#include "terrain/features/feature_feed.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/features/velocity.hpp"
#include "terrain/recording/bag_writer.hpp"

namespace terrain::husky {
namespace {

using recording::MessageBuilder;

struct Readings {
  explicit Readings(const std::vector<double>& line)
      : time(time_of(line.at(0))),
        pose_time(time_of(line.at(1))),
        pose{{line.at(2), line.at(3), line.at(4)}, {line.at(5), line.at(6), line.at(7), line.at(8)}},
        imu{{line.at(9), line.at(10), line.at(11)}, {line.at(12), line.at(13), line.at(14)}},
        wheels{line.at(15), line.at(16), line.at(17), line.at(18)} {
    if (line.size() > 19) driver.emplace(line.at(19), line.at(20));
  }

  static features::Nanoseconds time_of(double frame) { return std::llround((1000 + frame / 30) * 1e9); }

  features::Nanoseconds time;
  features::Nanoseconds pose_time;
  features::Pose pose;
  features::ImuSample imu;
  std::vector<double> wheels;
  std::optional<Eigen::Vector2d> driver;
};

struct Answer {
  Eigen::Vector2d asked = Eigen::Vector2d::Zero();
  Eigen::Vector2d command = Eigen::Vector2d::Zero();
  bool finished = false;
};

/// The planner, the limits and the measurements are the same whatever the model and the law.
class Tracker {
 public:
  Tracker(const std::string& route, const control::Model& model, control::OffsetLaw law)
      : pipeline_(model, {.offset_law = law,
                          .lowest_command = Eigen::Vector2d(-1.2, -3),
                          .highest_command = Eigen::Vector2d(1.2, 3),
                          .max_acceleration = Eigen::Vector2d(2, 8)}),
        feed_(features::settings_of(model, pipeline_.features().inputs()), pipeline_.features()) {
    if (route != "-") planner_.emplace(data::load_route(route), control::FollowerOptions{.max_yaw_rate = 0.4});
  }

  Answer step(const Readings& readings) {
    feed_.add(features::SensorKind::kImu, readings.time, features::ImuData{readings.time, readings.imu});
    feed_.add_values("wheels", readings.time, readings.wheels);
    odometry_.add(readings.pose_time, readings.pose);
    const std::optional<features::BodyVelocity>& velocity = odometry_.velocity();
    if (!velocity) return {};
    pipeline_.add_motion(readings.pose_time, velocity->behavior());
    pipeline_.add_pose(readings.pose_time, features::planar(readings.pose));
    pipeline_.add_gyro(readings.time, readings.imu.angular_velocity[2]);
    pipeline_.add_wheels(readings.time, readings.wheels);
    const control::Measurement& measured = pipeline_.sense(readings.time);
    if (!planner_) {
      const Eigen::Vector2d& asked = readings.driver.value();
      return {asked, pipeline_.correct({{asked.data(), 2}}).command};
    }
    const control::Guidance& plan = planner_->step(*measured.pose, measured.pose_age, INFINITY);
    const control::Decision& decision = pipeline_.correct(
        {{plan.expected.data(), 2}, 0, {plan.ahead.data(), static_cast<std::size_t>(plan.ahead.size())}});
    return {plan.expected, decision.command, plan.stopped};
  }

 private:
  std::optional<control::RouteFollower> planner_;
  control::Pipeline pipeline_;
  features::FeatureFeed feed_;
  features::VelocityEstimator odometry_;
};

void record(recording::BagWriter& bag, const Readings& readings, const Answer& answer) {
  const auto list = [](const auto& numbers) { return std::vector<double>(numbers.begin(), numbers.end()); };
  MessageBuilder pose("geometry_msgs/msg/PoseStamped");
  pose.set_header(readings.pose_time, "odom").set_numbers("pose.position", list(readings.pose.position));
  bag.write("/slam/pose", readings.time, pose.set_numbers("pose.orientation", list(readings.pose.orientation)));
  MessageBuilder imu("sensor_msgs/msg/Imu");
  imu.set_header(readings.time, "base_link").set_numbers("angular_velocity", list(readings.imu.angular_velocity));
  bag.write("/imu/data", readings.time, imu.set_numbers("linear_acceleration", list(readings.imu.linear_acceleration)));
  MessageBuilder joints("sensor_msgs/msg/JointState");
  int index = 0;
  for (const char* name : {"front_left_wheel", "front_right_wheel", "rear_left_wheel", "rear_right_wheel"}) {
    joints.set_text(fmt::format("name[{}]", index++), name);
  }
  bag.write("/joint_states", readings.time,
            joints.set_header(readings.time, "").set_numbers("velocity", readings.wheels));
  for (const auto& [topic, behavior] : {std::pair("/asked", answer.asked), std::pair("/cmd_vel", answer.command)}) {
    MessageBuilder twist("geometry_msgs/msg/Twist");
    bag.write(topic, readings.time, twist.set("linear.x", behavior[0]).set("angular.z", behavior[1]));
  }
}

void serve(const std::vector<std::string>& arguments) {
  std::optional<Tracker> tracker;
  if (arguments.size() > 1) {
    control::Model model = data::load_model(arguments.at(2));
    const auto pair = [&](int first) {
      return Eigen::Vector2d(std::stod(arguments.at(first)), std::stod(arguments.at(first + 1)));
    };
    if (arguments.size() > 4) model.pi = {pair(4), pair(6)};
    tracker.emplace(arguments[1], model, control::offset_law_from_name(arguments.at(3)));
  }
  recording::BagWriter bag(arguments.at(0));
  for (std::string text; std::getline(std::cin, text);) {
    std::istringstream words(text);
    const std::vector<double> line(std::istream_iterator<double>(words), {});
    const Readings readings(line);
    const Answer answer = tracker ? tracker->step(readings) : Answer{readings.driver.value(), readings.driver.value()};
    record(bag, readings, answer);
    std::cout << fmt::format("{} {} {:d}\n", answer.command[0], answer.command[1], answer.finished) << std::flush;
  }
  bag.close();
}

}  // namespace
}  // namespace terrain::husky

int main(int argc, char** argv) {
  try {
    terrain::husky::serve({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::cerr << "bench-husky-pilot: " << error.what() << "; it is for bench/husky/tracking.py\n";
    return 1;
  }
}
