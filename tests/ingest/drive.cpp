#include "drive.hpp"

#include <cmath>
#include <utility>

#include "terrain/data/dataset_file.hpp"

namespace terrain::ingest {
namespace {

double worst_error(const data::Run& run, const std::function<double(Eigen::Index, double)>& error) {
  double worst = 0;
  for (Eigen::Index frame = 0; frame < run.size(); ++frame) {
    if (run.is_valid(frame)) worst = std::max(worst, error(frame, run.time[frame]));
  }
  return worst;
}

double behavior_error(const data::RowMatrix& values, Eigen::Index frame, const std::array<double, 2>& truth) {
  return std::hypot(values(frame, 0) - truth[0], values(frame, 1) - truth[1]);
}

}  // namespace

std::array<double, 2> commanded(double t) {
  return {0.6 + 0.3 * std::sin(1.1 * t), 0.3 + 0.4 * std::cos(0.8 * t)};
}

std::array<double, 2> driven(double t) {
  const auto [speed, yaw_rate] = commanded(t - kDriveDelay);
  return {kDriveGain * speed, kDriveGain * yaw_rate};
}

Pose driven_pose(double t) {
  constexpr double kStep = 1.0 / 300;
  static const std::vector<Pose> path = [] {
    std::vector<Pose> poses;
    double x = 0;
    double y = 0;
    double yaw = 0;
    for (int step = 0; step * kStep < kDriveSeconds + 1; ++step) {
      poses.push_back({{x, y, 0}, {0, 0, std::sin(yaw / 2), std::cos(yaw / 2)}});
      const auto [speed, yaw_rate] = driven((step + 0.5) * kStep);
      x += kStep * speed * std::cos(yaw + kStep * yaw_rate / 2);
      y += kStep * speed * std::sin(yaw + kStep * yaw_rate / 2);
      yaw += kStep * yaw_rate;
    }
    return poses;
  }();
  return path.at(std::lround(t / kStep));
}

Nanoseconds wall_time(double t) {
  return kEpoch + std::llround(t * 1e9);
}

void set_pose(MessageBuilder& message, const Pose& pose) {
  message.set_numbers("pose.pose.position", {pose.position.begin(), pose.position.end()});
  message.set_numbers("pose.pose.orientation", {pose.orientation.begin(), pose.orientation.end()});
}

void set_twist(MessageBuilder& message, const std::vector<double>& linear, const std::vector<double>& angular) {
  message.set_numbers("twist.twist.linear", linear).set_numbers("twist.twist.angular", angular);
}

const StreamSummary& Ingested::stream(const std::string& role) const {
  for (const StreamSummary& candidate : summary.streams) {
    if (candidate.role == role) return candidate;
  }
  throw std::out_of_range("no stream " + role);
}

double Ingested::actual_error(double lag) const {
  return worst_error(run, [&](auto frame, double t) { return behavior_error(run.actual, frame, driven(t - lag)); });
}

double Ingested::expected_error(double lag) const {
  return worst_error(run,
                     [&](auto frame, double t) { return behavior_error(run.expected, frame, commanded(t - lag)); });
}

double Ingested::pose_error() const {
  return worst_error(run, [&](auto frame, double t) {
    const Pose truth = driven_pose(t);
    double error = 0;
    double alignment = 0;
    for (int axis = 0; axis < 3; ++axis) error += std::abs(run.pose(frame, axis) - truth.position[axis]);
    for (int part = 0; part < 4; ++part) alignment += run.pose(frame, 3 + part) * truth.orientation[part];
    return error + 2 * std::acos(std::min(1.0, std::abs(alignment)));
  });
}

Drive& Drive::add(const std::string& type, const Publisher& publisher, const std::optional<std::string>& frame) {
  for (int index = 0; index <= kDriveSeconds * publisher.rate_hz; ++index) {
    const double t = index / publisher.rate_hz;
    MessageBuilder message(type);
    if (frame) message.set_header(publisher.stamp(t), *frame);
    if (!publisher.edit || publisher.edit(message, t)) writer_.write(publisher.topic, publisher.receipt(t), message);
  }
  return *this;
}

Drive& Drive::add_truth(const std::string& type, Publisher publisher, const std::optional<std::string>& frame,
                        const std::function<void(MessageBuilder&, double)>& fill) {
  publisher.edit = [&fill, edit = publisher.edit](MessageBuilder& message, double t) {
    fill(message, t);
    return !edit || edit(message, t);
  };
  return add(type, publisher, frame);
}

Drive& Drive::commands(const Publisher& publisher, bool stamped) {
  const std::string prefix = stamped ? "twist." : "";
  return add_truth(stamped ? "geometry_msgs/msg/TwistStamped" : "geometry_msgs/msg/Twist", publisher,
                   stamped ? std::optional<std::string>("") : std::nullopt, [&](MessageBuilder& message, double t) {
                     message.set(prefix + "linear.x", commanded(t)[0]).set(prefix + "angular.z", commanded(t)[1]);
                   });
}

Drive& Drive::odometry(const Publisher& publisher) {
  return add_truth("nav_msgs/msg/Odometry", publisher, "odom", [](MessageBuilder& message, double t) {
    message.set_text("child_frame_id", "base_link");
    set_pose(message, driven_pose(t));
    set_twist(message, {driven(t)[0], 0, 0}, {0, 0, driven(t)[1]});
  });
}

Drive& Drive::imu(const Publisher& publisher) {
  return add_truth("sensor_msgs/msg/Imu", publisher, "base_link", [](MessageBuilder& message, double t) {
    message.set("angular_velocity.z", driven(t)[1]).set_numbers("linear_acceleration", {0.01 * t, 0, 9.8});
  });
}

Drive& Drive::link(const std::string& parent, const std::string& child, const Pose& pose, const std::string& topic,
                   double t) {
  MessageBuilder message("tf2_msgs/msg/TFMessage");
  message.set_text("transforms[0].header.frame_id", parent)
      .set_time("transforms[0].header.stamp", topic.ends_with("static") ? 5 : wall_time(t))
      .set_text("transforms[0].child_frame_id", child)
      .set_numbers("transforms[0].transform.translation", {pose.position.begin(), pose.position.end()})
      .set_numbers("transforms[0].transform.rotation", {pose.orientation.begin(), pose.orientation.end()});
  writer_.write(topic, wall_time(t), message);
  return *this;
}

IngestOptions Drive::options(const Settings& settings) {
  if (!std::exchange(closed_, true)) writer_.close();
  IngestOptions options;
  options.recordings = {folder / "drive"};
  options.output = folder / "data.h5";
  options.settings = settings;
  return options;
}

Ingested Drive::ingest(const Settings& settings, const std::string& robot) {
  IngestOptions chosen = options(settings);
  if (!robot.empty()) chosen.config = test::source_path("configs/robots/" + robot + ".json");
  const IngestSummary summary = terrain::ingest::ingest(chosen);
  return {summary.runs.at(0), data::load_dataset({chosen.output}).runs.at(0)};
}

std::string Drive::fault(const Settings& settings) {
  return test::error_of([&] { ingest(settings); });
}

}  // namespace terrain::ingest
