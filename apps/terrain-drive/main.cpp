#include <algorithm>

#include "common/command_line.hpp"
#include "route.hpp"
#include "terrain/base/error.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/data/model_file.hpp"
#include "terrain/live/commands.hpp"
#include "terrain/ros/drive.hpp"
#include "terrain/streams/config.hpp"

namespace terrain::app {
namespace {

struct DriveArguments {
  std::string route;
  std::string output_type = "recorded";
  std::string offset_law = "model";
  std::optional<bool> latch;
  ros::DriveOptions options;
};

std::map<std::string, live::CommandType> output_types() {
  std::map<std::string, live::CommandType> types{{"recorded", live::CommandType::kRecorded}};
  for (const live::OutputType& type : live::kOutputTypes) types[type.flag] = type.choice;
  return types;
}

/// Without the paper's printed law, which fails every trial.
std::vector<std::string> drivable_laws() {
  std::vector<std::string> names = control::offset_law_names();
  std::erase(names, control::law_of({}, control::OffsetLaw::kPrinted).name);
  return names;
}

void add_driving_flags(CLI::App& app, DriveArguments& arguments) {
  live::PilotOptions& pilot = arguments.options.pilot;
  const char* group = "Options";
  const auto add = [&](const char* flag, auto& value, const char* type, const char* help) {
    return app.add_option(flag, value, help)->type_name(type)->group(group)->capture_default_str();
  };
  add("--model", arguments.options.model_name, "FILE", "Model from terrain-train")->required();
  add("--output", pilot.output, "TOPIC", "Where the commands go; it stands back while others send there")->required();
  add("--output-type", arguments.output_type, "", "By default what the base took in the recordings")
      ->check(CLI::IsMember(output_types()));
  add("--expected", arguments.options.expected_topic, "TOPIC", "Where the expected behavior goes, as TwistStamped");
  add("--offset-law", arguments.offset_law, "", "The correction: the model's own, or a baseline")
      ->check(CLI::IsMember(drivable_laws()));
  app.add_flag("--shadow", pilot.shadow, "Compute and log, but never publish a command");
  app.add_flag("--lockstep", pilot.lockstep, "Finish all features before each command, for a simulator that waits");

  group = "Way to drive (give one)";
  add("--input", pilot.input, "TOPIC", "Correct a Twist or AckermannDrive; under Nav2, the collision monitor's output");
  add("--route", arguments.route, "FILE", "Follow a CSV file with columns x,y, or the path driven in a recording");
  add("--path", pilot.path, "TOPIC", "Follow a planner's nav_msgs/Path");

  app.add_flag("--align-start", pilot.align_start, "Start the route where the robot stands, with x ahead")
      ->group(group);

  group = "Limits";
  add("--speed", pilot.speed, "M/S", "Speed along a route or path (default: the model's, for each terrain)");
  add("--max-speed", pilot.max_speed, "M/S", "Of the command, either way (default: the range in training)");
  add("--max-yaw-rate", pilot.max_yaw_rate, "RAD/S", "Of the command, either way (default: the range in training)");
  add("--max-sideways-speed", pilot.max_sideways_speed, "M/S", "Likewise, and by default within --max-speed");
  add("--max-steering-angle", pilot.max_steering_angle, "RAD",
      "The steering lock (default: that of --turning-radius, or 0.6)");
  add("--max-acceleration", pilot.max_acceleration, "M/S2", "Of the command; a stop is never held back");
  add("--max-yaw-acceleration", pilot.max_yaw_acceleration, "RAD/S2", "Likewise");
  add("--max-offset", pilot.max_offset, "M", "Stop when further than this from the route");
  add("--goal-tolerance", pilot.goal_tolerance, "M", "Report the goal as missed when it ends further from it");
  add("--turning-radius", pilot.turning_radius, "M",
      "Of a steered vehicle, or 0 (default: from the recordings' wheelbase)");
  add("--input-timeout", pilot.input_timeout, "S", "Stop when the input is silent for this long");
  add("--path-timeout", pilot.path_timeout, "S", "Stop when no path has come for this long (default: never)");
  const auto take_latch = [&arguments](std::int64_t count) { arguments.latch = count > 0; };
  app.add_flag_function("--latch", take_latch, "After an emergency stop, wait for the Trigger service ~/resume")
      ->group(group);
  add("--hold", pilot.hold, "S", "Send zeros for this long after a stop, then leave the base to others");
}

void add_topic_flags(CLI::App& app, DriveArguments& arguments) {
  live::PilotOptions& pilot = arguments.options.pilot;
  const char* group = "Topics (default: those of the model's recordings)";
  const auto add = [&](const std::string& flag, const std::string& key, const char* type, const std::string& help) {
    const auto take = [&pilot, key](const std::string& value) { pilot.settings[key] = value; };
    app.add_option_function<std::string>(flag, take, help)->type_name(type)->group(group);
  };
  app.add_option("--command", pilot.base_topic, "What the base gets, after any multiplexer; or \"none\"")
      ->type_name("TOPIC")
      ->group(group);
  add("--stop", "stop.topic", "TOPIC", "Bool that is true during an emergency stop; or \"none\"");
  add("--actual", "actual.topic", "TOPIC", "Measured motion: Odometry, PoseStamped, TwistStamped or /tf");
  for (const std::string role :
       {"camera", "cloud", "depth", "scan", "imu", "wheels", "motor", "battery", "gyro", "heading"}) {
    add("--" + role, role + ".topic", "TOPIC", "As for terrain-ingest");
  }
  add("--clock", "clock", "auto|stamp|receive", "What times a message");
  add("--velocity", "actual.from", "auto|twist|pose", "The twist of --actual, or its poses differentiated");
  add("--base-frame", "base_frame", "FRAME", "The robot's frame in TF");
  add("--wheelbase", "wheelbase", "M", "Between the axles, for steering angles");
  CommandLine::add_pairs(app, "--set", "KEY=VALUE", "Any key of the config, such as imu.max_age=0.2", group,
                         pilot.settings);
}

/// Moves each stretch from "--ros-args" up to "--" or the end into `for_ros`, and returns the rest.
std::vector<char*> without_ros_arguments(std::span<char*> words, std::vector<std::string>& for_ros) {
  std::vector<char*> own;
  bool in_ros = false;
  for (char* word : words) {
    in_ros = in_ros || word == std::string_view("--ros-args");
    in_ros ? for_ros.push_back(word) : own.push_back(word);
    in_ros = in_ros && word != std::string_view("--");
  }
  return own;
}

void run_node(DriveArguments arguments, const std::filesystem::path& config) {
  live::PilotOptions& pilot = arguments.options.pilot;
  pilot.config = config;
  pilot.output_type = output_types().at(arguments.output_type);
  pilot.offset_law = control::offset_law_from_name(arguments.offset_law);
  if (!pilot.input.empty() + !arguments.route.empty() + !pilot.path.empty() != 1) {
    throw UsageError("", "there must be one way to drive", "give one of --input, --route and --path");
  }
  const control::Model model = data::load_model(arguments.options.model_name);
  const streams::RobotConfig robot = streams::load_config(pilot.config, pilot.settings, model.robot);
  pilot.latch = arguments.latch.value_or(robot.latch);
  if (!pilot.path_timeout && !pilot.path.empty()) pilot.path_timeout = robot.path_timeout;
  if (!arguments.route.empty()) pilot.route = read_route(arguments.route, model, pilot);
  ros::drive(model, arguments.options);
}

}  // namespace
}  // namespace terrain::app

int main(int argc, char** argv) {
  using namespace terrain::app;
  terrain::ros::watch_for_the_end();
  const auto define = [&](CommandLine& command_line) {
    DriveArguments arguments;
    add_driving_flags(command_line.app(), arguments);
    add_topic_flags(command_line.app(), arguments);
    CommandLine::show_examples(
        command_line.app(),
        {"terrain-drive --model model.h5 --input cmd_vel_checked --output cmd_vel --shadow",
         "terrain-drive --model model.h5 --route route.csv --output cmd_vel --latch --max-speed 0.3",
         "terrain-drive --model model.h5 --path plan --output cmd_vel_unchecked --latch --path-timeout 3",
         "terrain-drive --model model.h5 --input cmd_vel_checked --output cmd_vel --ros-args -p use_sim_time:=true"});
    command_line.on(
        command_line.app(), [&] { run_node(arguments, command_line.config_path()); }, ConfigKind::kOwn);
    std::vector<char*> own = without_ros_arguments({argv, argv + argc}, arguments.options.ros_arguments);
    command_line.run(static_cast<int>(own.size()), own.data());
  };
  return run_main("terrain-drive", "Drive a ROS 2 robot by a model: correct a planner, or follow a route", define,
                  Signals::kOwn);
}
