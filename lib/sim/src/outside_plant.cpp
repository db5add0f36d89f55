#include <fmt/core.h>

#include <cmath>

#include "outside_json.hpp"
#include "terrain/base/text.hpp"
#include "terrain/control/vehicle.hpp"
#include "terrain/features/feature_feed.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/features/velocity.hpp"
#include "terrain/sim/outside.hpp"
#include "terrain/sim/sensors.hpp"

namespace terrain::sim {
namespace {

control::Nanoseconds plant_time(double seconds) {
  return frame_time(0) + std::llround(seconds * 1e9);
}

/// x y z qx qy qz qw, from those or from x y yaw.
std::vector<double> pose_in(const ChildProcess& plant, const Json& object, const char* key) {
  std::vector<double> pose = plant.numbers(object, key);
  if (pose.size() == 3) pose = {pose[0], pose[1], 0, 0, 0, std::sin(pose[2] / 2), std::cos(pose[2] / 2)};
  if (pose.size() != 7 || std::abs(Eigen::Vector4d(&pose[3]).norm() - 1) > 0.01)
    plant.refuse("has a pose that is neither x, y, yaw nor x, y, z and a unit quaternion");
  Eigen::Vector4d::Map(&pose[3]).normalize();
  return pose;
}

/// In the body frame, from the behaviors of two frames.
Eigen::Vector3d level_acceleration(const Eigen::VectorXd& before, const Eigen::VectorXd& now, double rate_hz) {
  const auto velocity = [](const Eigen::VectorXd& behavior) {
    return Eigen::Vector3d(behavior[control::kSpeed],
                           behavior.size() > control::kSideways ? behavior[control::kSideways] : 0, 0);
  };
  return (velocity(now) - velocity(before)) * rate_hz +
         Eigen::Vector3d(0, 0, now[control::kYawRate]).cross(velocity(now));
}

Json reset_message(const TrialPlan& plan, bool demonstration) {
  Json route = Json::array();
  for (const control::Waypoint& point : plan.route) {
    route.push_back({{"x", point.x},
                     {"y", point.y},
                     {"speed", point.speed},
                     {"reverse", point.reverse},
                     {"wait", point.wait},
                     {"turns", point.turns}});
  }
  Json reset = {
      {"terrain", plan.terrain},   {"seed", plan.seed},         {"start", {plan.start.x, plan.start.y, plan.start.yaw}},
      {"route", std::move(route)}, {"joystick", plan.joystick}, {"demonstration", demonstration}};
  if (plan.pose_delay) reset["pose_delay"] = *plan.pose_delay;
  return {{"reset", std::move(reset)}};
}

}  // namespace

features::Pose PlantSample::pose() const {
  return {{values[0], values[1], values[2]}, {values[3], values[4], values[5], values[6]}};
}

features::ImuSample PlantSample::imu() const {
  return {{values[0], values[1], values[2]}, {values[3], values[4], values[5]}};
}

/// Between the program and the pipeline.
struct OutsidePlant::Link {
  /// Asks for the next frame.
  void take(OutsidePlant& plant, const Json& question) {
    const Json& answer = program->ask(question);
    const double rate_hz = plant.offer_->rate_hz;
    const Eigen::Index r = plant.offer_->behaviors;
    now = frames++ / rate_hz;
    const std::vector<double> pose = pose_in(*program, answer, "pose");
    Truth truth{Eigen::Vector3d(pose.data()), Eigen::Quaterniond(&pose[3]), vector_in(*program, answer, "behavior", r),
                Eigen::Vector3d::Zero(), value_in<std::string>(*program, answer, "outcome", "")};
    if (answer.contains("acceleration")) {
      truth.acceleration = vector_in(*program, answer, "acceleration", 3);
    } else {
      truth.acceleration =
          level_acceleration(now > 0 ? plant.truth_.behavior : truth.behavior, truth.behavior, rate_hz);
    }
    if (now == 0 && !truth.outcome.empty()) program->refuse("ends the trial before it has begun");
    if (plant.judges() && truth.outcome.empty() && now >= plant.plan_->time_limit) truth.outcome = "timeout";
    plant.truth_ = std::move(truth);
    if (plant.plan_->joystick) plant.joystick_ = vector_in(*program, answer, "joystick", r);
    plant.samples_.clear();
    for (const Json& sample : list_in(*program, answer, "samples"))
      plant.samples_.push_back(parse(sample, *plant.offer_));
  }

  PlantSample parse(const Json& sample, const PlantOffer& offer) const {
    constexpr double kOldest = 1000;  // s
    const auto sensor = value_in<std::string>(*program, sample, "sensor");
    if (std::ranges::count(offer.sensors, sensor) == 0) program->refuse("has a sensor that its greeting lacks");
    const auto stamp = value_in<double>(*program, sample, "time");
    if (stamp > now + 0.5 / offer.rate_hz || stamp < now - kOldest)
      program->refuse(fmt::format("at {:.3f} s after the reset has a sample with the time {}", now, stamp));
    return {sensor, plant_time(std::min(stamp, now)),
            sensor == "pose" ? pose_in(*program, sample, "values")
                             : program->numbers(sample, "values", sensor == "imu" ? 6 : 0)};
  }

  void add_pose(const PlantSample& sample, Eigen::Index behaviors) {
    if (velocity.add(sample.time, sample.pose()) == features::PoseUpdate::kIgnored) return;
    pipeline->add_pose(sample.time, features::planar(sample.pose()));
    if (const auto& body = velocity.velocity()) {
      const std::array<double, 3> behavior = {body->linear[0], body->angular[2], body->linear[1]};
      pipeline->add_motion(body->time, std::span(behavior).first(behaviors));
    }
  }

  void add_features(const PlantSample& sample) {
    if (sample.sensor == "imu" && feed->reads(control::SensorKind::kImu))
      return feed->add(control::SensorKind::kImu, sample.time, features::ImuData{sample.time, sample.imu()});
    control::FeatureStore& store = pipeline->features();
    const std::optional<std::size_t> modality = store.find(sample.sensor);
    if (!modality) return;
    if (const Eigen::Index width = store.inputs()[*modality].width; width != std::ssize(sample.values)) {
      program->refuse(
          fmt::format("has {} values of \"{}\", and the model takes {}", sample.values.size(), sample.sensor, width));
    }
    store.put(*modality, sample.time, sample.values.data());
  }

  std::optional<ChildProcess> program;
  int frames = 0;
  double now = 0;  ///< s since the reset
  control::Pipeline* pipeline = nullptr;
  std::optional<features::FeatureFeed> feed;
  features::VelocityEstimator velocity;
};

OutsidePlant::OutsidePlant(const PlantOffer& offer, const TrialPlan& plan, bool demonstration)
    : offer_(&offer), plan_(&plan), demonstration_(demonstration), link_(std::make_unique<Link>()) {}

OutsidePlant::~OutsidePlant() = default;

void OutsidePlant::connect(const control::Model& model, control::Pipeline& pipeline, bool features) {
  link_->pipeline = &pipeline;
  if (!features) return;
  for (const control::InputBlock& input : pipeline.features().inputs()) {
    const bool from_follower = input.name == "route" && !plan_->planner;
    if (from_follower || std::ranges::count(offer_->sensors, input.name) > 0) continue;
    throw Error(offer_->program.role + " \"" + offer_->program.command + '"',
                fmt::format("has the sensors {}, and a model needs \"{}\"", join(offer_->sensors), input.name),
                "send that too, or train with --modalities that it has");
  }
  link_->feed.emplace(features::settings_of(model, pipeline.features().inputs()), pipeline.features());
}

void OutsidePlant::reset() {
  Link& link = *link_;
  link.program.emplace(offer_->program.role, offer_->program.command, offer_->program.timeout);
  link.frames = 0;
  link.velocity.reset();
  if (link.feed) link.feed->reset();
  if (link.pipeline != nullptr) link.pipeline->forget_samples();
  link.take(*this, reset_message(*plan_, demonstration_));
}

void OutsidePlant::advance(const Eigen::VectorXd& command) {
  link_->take(*this, {{"command", json_list(command)}});
}

control::Nanoseconds OutsidePlant::read() {
  Link& link = *link_;
  for (const PlantSample& sample : samples_) {
    if (link.pipeline == nullptr) break;
    if (sample.sensor == "pose") link.add_pose(sample, offer_->behaviors);
    if (sample.sensor == "imu") link.pipeline->add_gyro(sample.time, sample.imu().angular_velocity[2]);
    if (sample.sensor == "wheels") link.pipeline->add_wheels(sample.time, sample.values);
    if (link.feed) link.add_features(sample);
  }
  return plant_time(link.now);
}

}  // namespace terrain::sim
