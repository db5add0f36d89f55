#include "bag_recorder.hpp"

#include <fmt/core.h>

#include "terrain/base/json.hpp"
#include "terrain/base/version.hpp"
#include "terrain/data/attributes.hpp"
#include "terrain/sim/husky.hpp"

namespace terrain::sim {
namespace {

using recording::MessageBuilder;

constexpr const char* kBaseFrame = "base_link";
constexpr const char* kLidarFrame = "lidar";

std::vector<double> numbers(std::span<const double> values) {
  return {values.begin(), values.end()};
}

recording::WriteOptions notes_on(const TrialSetup& setup) {
  const Setbacks setbacks = draw_setbacks(setup);
  return {.custom_data = {{data::kSimulatedBy, "terrain-sim " + version()},
                          {"track", setup.track.name},
                          {"trial_seed", std::to_string(setup.seed)},
                          {"payload_kg", fmt::format("{:.1f}", setbacks.payload)},
                          {"tyre_pressure", fmt::format("{:.2f}", setbacks.tyre_pressure)},
                          {"motor_strength", fmt::format("{:.2f}", setbacks.motor_strength)}}};
}

}  // namespace

std::string plant_config_text(const PlantOffer& plant) {
  Json config = {{"about", plant.name},
                 {"rate_hz", plant.rate_hz},
                 {"behaviors", plant.behaviors},
                 {"base_frame", kBaseFrame},
                 {"expected", {{"topic", kCommandTopic}}},
                 {"actual", {{"topic", "/slam/pose"}, {"from", "pose"}, {"updates", 2}}},
                 {"wheels", false},
                 {"motor", false}};
  for (const std::string& sensor : plant.sensors) {
    if (sensor == "wheels") {
      config[sensor] = {{"topic", "/wheels"}};
    } else if (sensor != "pose" && sensor != "imu") {
      config["values"][sensor] = {{"topic", '/' + sensor}, {"fields", Json::array({"velocity"})}};
    }
  }
  return json_text(config) + "\n";
}

BagRecorder::BagRecorder(const std::filesystem::path& folder, const TrialSetup& setup) : bag_(folder, notes_on(setup)) {
  bag_.write("/tf_static", frame_time(0),
             MessageBuilder("tf2_msgs/msg/TFMessage")
                 .set_time("transforms[0].header.stamp", frame_time(0))
                 .set_text("transforms[0].header.frame_id", kBaseFrame)
                 .set_text("transforms[0].child_frame_id", kLidarFrame)
                 .set_numbers("transforms[0].transform.translation", numbers(kLidarMount.position))
                 .set_numbers("transforms[0].transform.rotation", numbers(kLidarMount.orientation)));
}

BagRecorder::BagRecorder(const std::filesystem::path& folder, const PlantOffer& plant, const TrialPlan& plan)
    : bag_(folder, {.custom_data = {{data::kSimulatedBy, plant.name}, {"trial_seed", std::to_string(plan.seed)}}}) {}

void BagRecorder::write(const PlantSample& sample, Nanoseconds now) {
  if (sample.sensor == "pose") return write_pose(now, sample.time, sample.pose());
  if (sample.sensor == "imu") return write_imu(now, sample.time, sample.imu());
  // JointState is the common message with a stamp and any number of values.
  MessageBuilder joints("sensor_msgs/msg/JointState");
  joints.set_header(sample.time, kBaseFrame).set_numbers("velocity", sample.values);
  for (std::size_t i = 0; i < sample.values.size(); ++i)
    joints.set_text(fmt::format("name[{}]", i), fmt::format("{}_{:03}", sample.sensor, i + 1));
  bag_.write('/' + sample.sensor, now, joints);
}

void BagRecorder::write(const Readings& readings) {
  const Nanoseconds now = readings.time;
  if (readings.image) write_image(now, *readings.image);
  if (!readings.cloud.empty()) write_cloud(now, readings.cloud);
  write_imu(now, now, readings.imu);
  write_wheels(readings);
  for (const auto& [stamp, pose] : readings.poses) write_pose(now, stamp, pose);
  if (const auto& route = readings.route) {
    bag_.write("/route", now,
               MessageBuilder("geometry_msgs/msg/Vector3Stamped")
                   .set_header(now, kBaseFrame)
                   .set_numbers("vector", {(*route)[0], (*route)[1], 0}));
  }
}

void BagRecorder::write(const std::string& topic, Nanoseconds time, const Eigen::VectorXd& behavior) {
  bag_.write(topic, time,
             MessageBuilder("geometry_msgs/msg/TwistStamped")
                 .set_header(time, kBaseFrame)
                 .set("twist.linear.x", behavior[0])
                 .set("twist.linear.y", behavior.size() > 2 ? behavior[2] : 0)
                 .set("twist.angular.z", behavior[1]));
}

void BagRecorder::write_image(Nanoseconds time, const Image& image) {
  bag_.write("/camera/image_raw", time,
             MessageBuilder("sensor_msgs/msg/Image")
                 .set_header(time, "camera")
                 .set("height", image.height)
                 .set("width", image.width)
                 .set_text("encoding", "rgb8")
                 .set("step", 3 * image.width)
                 .set_bytes("data", image.pixels));
}

void BagRecorder::write_cloud(Nanoseconds time, const std::vector<float>& cloud) {
  const features::CloudView view = features::cloud_of_floats(cloud);
  MessageBuilder message("sensor_msgs/msg/PointCloud2");
  message.set_header(time, kLidarFrame)
      .set("height", view.height)
      .set("width", view.width)
      .set("point_step", view.point_step)
      .set("row_step", view.data.size())
      .set_bytes("data", view.data);
  for (std::size_t axis = 0; axis < view.fields.size(); ++axis) {
    const std::string field = fmt::format("fields[{}].", axis);
    message.set_text(field + "name", std::string_view("xyz").substr(axis, 1))
        .set(field + "offset", view.fields[axis].offset)
        .set(field + "datatype", static_cast<int>(view.fields[axis].type))
        .set(field + "count", 1);
  }
  bag_.write("/lidar/points", time, message);
}

void BagRecorder::write_pose(Nanoseconds now, Nanoseconds stamp, const features::Pose& pose) {
  bag_.write("/slam/pose", now,
             MessageBuilder("geometry_msgs/msg/PoseStamped")
                 .set_header(stamp, "map")
                 .set_numbers("pose.position", numbers(pose.position))
                 .set_numbers("pose.orientation", numbers(pose.orientation)));
}

void BagRecorder::write_imu(Nanoseconds now, Nanoseconds stamp, const features::ImuSample& imu) {
  bag_.write("/imu/data", now,
             MessageBuilder("sensor_msgs/msg/Imu")
                 .set_header(stamp, kBaseFrame)
                 .set("orientation_covariance[0]", -1)  // there is no orientation
                 .set_numbers("angular_velocity", numbers(imu.angular_velocity))
                 .set_numbers("linear_acceleration", numbers(imu.linear_acceleration)));
}

void BagRecorder::write_wheels(const Readings& readings) {
  MessageBuilder joints("sensor_msgs/msg/JointState");
  joints.set_header(readings.time, kBaseFrame)
      .set_numbers("velocity", numbers(readings.wheel_speed))
      .set_numbers("effort", numbers(readings.wheel_torque));
  for (std::size_t i = 0; i < kWheelJoints.size(); ++i) joints.set_text(fmt::format("name[{}]", i), kWheelJoints[i]);
  bag_.write("/joint_states", readings.time, joints);
}

}  // namespace terrain::sim
