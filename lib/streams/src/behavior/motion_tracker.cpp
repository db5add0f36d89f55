#include "behavior/path.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/motion.hpp"

namespace terrain::streams {

using features::PoseUpdate;
using features::position_of;
using features::rotation_of;

MotionRow::MotionRow(std::span<const double> values)
    : pose{{values[0], values[1], values[2]}, {values[3], values[4], values[5], values[6]}},
      linear(&values[7]),
      angular(&values[10]) {}

bool MotionRow::has_possible_twist(const RobotConfig& config) const {
  return linear.norm() <= config.max_speed && angular.norm() <= config.max_yaw_rate;
}

struct MotionTracker::State {
  explicit State(RobotConfig given)
      : config(std::move(given)),
        mount(config.sources.at("actual").mount.value_or(Pose())),
        estimator(config.actual.velocity),
        path(mount) {}

  std::array<double, 2> twist_behavior(const MotionRow& row) const {
    const bool in_world = config.actual.twist_frame == TwistFrame::kWorld;
    const Eigen::Vector3d linear = in_world ? rotation_of(row.pose).conjugate() * row.linear : row.linear;
    const Eigen::Vector3d angular = rotation_of(mount) * row.angular;
    return {(rotation_of(mount) * linear - angular.cross(position_of(mount))).x(), angular.z()};
  }

  RobotConfig config;
  Pose mount;
  features::VelocityEstimator estimator;
  PathKeeper path;
  features::BodyVelocity last_velocity;
};

MotionTracker::MotionTracker(const RobotConfig& config) : state_(std::make_unique<State>(config)) {}

MotionTracker::~MotionTracker() = default;

std::vector<std::string> MotionTracker::roles() const {
  return {"actual"};
}

MotionSample MotionTracker::add(const std::string& role, Nanoseconds time, std::span<const double> values) {
  MotionSample sample;
  if (role != "actual") return sample;
  State& state = *state_;
  const RobotConfig& config = state.config;
  const MotionRow row(values);
  const bool moved = state.mount != Pose() && features::is_possible(row.pose);
  const Pose pose = moved ? features::compose(row.pose, features::inverse(state.mount)) : row.pose;
  const PoseUpdate update = state.estimator.add(time, pose);
  sample.jumped = update == PoseUpdate::kJump;
  if (update != PoseUpdate::kIgnored && update != PoseUpdate::kImpossible) {
    state.path.add(time, pose, state.last_velocity, sample);
  }
  state.last_velocity = state.estimator.velocity().value_or(state.last_velocity);

  std::array<double, 2> behavior{kMissing, kMissing};
  if (config.actual.from == VelocitySource::kTwist ||
      (config.actual.from == VelocitySource::kAuto && !features::is_possible(pose))) {
    behavior = state.twist_behavior(row);
  } else if (update == PoseUpdate::kAccepted && state.estimator.velocity()) {
    behavior = state.last_velocity.behavior();
  } else if (update != PoseUpdate::kJump && update != PoseUpdate::kImpossible) {
    return sample;
  }
  if (!(std::abs(behavior[0]) <= config.max_speed && std::abs(behavior[1]) <= config.max_yaw_rate)) {
    behavior.fill(kMissing);
  }
  sample.behavior = behavior;
  return sample;
}

}  // namespace terrain::streams
