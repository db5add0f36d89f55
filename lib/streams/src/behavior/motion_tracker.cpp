#include <deque>
#include <utility>

#include "behavior/course.hpp"
#include "behavior/path.hpp"
#include "behavior/pose_cleaner.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/motion.hpp"

namespace terrain::streams {

using features::BodyVelocity;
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
        on_course(config.actual.orientation == Orientation::kCourse),
        mount(mount_of(Role::kActual)),
        turn_role(is_named(Role::kGyro)      ? Role::kGyro
                  : is_named(Role::kHeading) ? Role::kHeading
                                             : Role::kActual),
        cleaner(config.actual),
        estimator(config.actual.velocity),
        heading_estimator({.updates = 1}),
        turning(config.sources.at(turn_role).max_age.value_or(0.5)),
        course(mount.position),
        path(on_course ? Pose() : mount) {}

  bool is_named(const Role& role) const { return !config.sources.at(role).topics.empty(); }
  Pose mount_of(const Role& role) const { return config.sources.at(role).mount.value_or(Pose()); }

  static Pose of_robot(const Pose& pose, const Pose& mount) {
    return mount != Pose() && features::is_possible(pose) ? features::compose(pose, features::inverse(mount)) : pose;
  }

  /// A row without a heading as that of a frame which keeps the fixed frame's axes: east, north, up.
  void drop_orientation(MotionRow& row) const {
    row.pose.orientation = Pose().orientation;
    if (config.actual.axes != Axes::kNed) return;
    const auto [north, east, down] = row.pose.position;
    row.pose.position = {east, north, -down};
    row.linear = Eigen::Vector3d(row.linear.y(), row.linear.x(), -row.linear.z());
    row.angular.z() = -row.angular.z();
  }

  BodyVelocity twist_velocity(const MotionRow& row) const {
    if (on_course) return {0, features::to_array(row.linear), features::to_array(row.angular)};
    const TwistFrame frame = config.actual.twist_frame;
    const auto in_body = [&](const Eigen::Vector3d& vector, bool in_world) -> Eigen::Vector3d {
      return rotation_of(mount) * (in_world ? rotation_of(row.pose).conjugate() * vector : vector);
    };
    const Eigen::Vector3d angular = in_body(row.angular, frame == TwistFrame::kWorld);
    const Eigen::Vector3d linear =
        in_body(row.linear, frame == TwistFrame::kWorld || frame == TwistFrame::kWorldLinear);
    return {0, features::to_array(linear - angular.cross(position_of(mount))), features::to_array(angular)};
  }

  /// Gives `velocity`, which is the mean from `from` to `to`, the yaw rate and the heading that its topic lacks.
  void complete(BodyVelocity& velocity, Nanoseconds from, Nanoseconds to) {
    constexpr Nanoseconds kShortestMean = 50'000'000;  // one sample of a gyro shows much vibration
    if (turn_role != Role::kActual) velocity.angular = {0, 0, turning.rate(std::min(from, to - kShortestMean), to)};
    if (turn_role == Role::kActual && on_course) velocity.angular = {0, 0, turning.rate(from, to)};
    if (!on_course) return;
    const Eigen::Vector3d travel(velocity.linear.data());
    const double turned = turning.angle_at(from + (to - from) / 2);
    const double seconds = std::clamp(features::to_seconds(to - completed_at), 0.0, 1.0);
    const bool first = std::exchange(completed_at, to) == 0;
    velocity.linear = {kMissing, kMissing, 0};
    if (!std::isfinite(turned + velocity.angular[2])) {
      course = CourseFilter(mount.position);  // it may have turned any way
    } else if (travel.norm() <= config.max_speed) {
      course.set_direction(std::abs(features::to_seconds(to - commanded_at)) <= config.command_timeout ? direction : 0);
      const auto [forward, sideways] = course.add(travel, turned, velocity.angular[2], first ? 0.01 : seconds);
      velocity.linear = {forward, sideways, 0};
    }
  }

  /// Sets the poses and the heading of `sample`.
  void place(const Pose& pose, MotionSample& sample) {
    if (!on_course) {
      path.add(sample.time, pose, last_velocity, sample);
      sample.heading = heading_of(pose);
      return;
    }
    const Eigen::Quaterniond turn(Eigen::AngleAxisd(sample.heading.value_or(0), Eigen::Vector3d::UnitZ()));
    const Eigen::Vector3d arm = sample.heading ? turn * position_of(mount) : Eigen::Vector3d(0, 0, mount.position[2]);
    path.add(sample.time, features::make_pose(position_of(pose) - arm, turn), last_velocity, sample);
    if (!sample.heading) sample.pose.reset();
  }

  MotionSample add_actual(Nanoseconds time, MotionRow row) {
    if (on_course) drop_orientation(row);
    if (turn_role == Role::kActual && on_course) turning.add(time, row.angular.z());
    const bool from_twist = config.actual.from == VelocitySource::kTwist ||
                            (config.actual.from == VelocitySource::kAuto && !features::is_possible(row.pose));
    const auto cleaned =
        from_twist ? PoseCleaner::Result{PoseCleaner::Kind::kPose, time, row.pose} : cleaner.add(time, row.pose);
    MotionSample sample;
    sample.time = cleaned.time;
    if (cleaned.kind == PoseCleaner::Kind::kNothing) return sample;
    if (cleaned.kind != PoseCleaner::Kind::kPose) estimator.reset();
    if (cleaned.kind == PoseCleaner::Kind::kLost) {
      sample.behavior = {kMissing, kMissing};
      return sample;
    }
    const Pose pose = on_course ? cleaned.pose : of_robot(cleaned.pose, mount);
    const PoseUpdate update = estimator.add(sample.time, pose);
    const bool placed = update != PoseUpdate::kIgnored && update != PoseUpdate::kImpossible;
    // A tracker that leapt away when it lost the robot leaps back when it finds it.
    sample.jumped = update == PoseUpdate::kJump || (cleaned.kind == PoseCleaner::Kind::kFound && just_jumped);
    if (placed) {
      just_jumped = update == PoseUpdate::kJump;
      pose_times.push_back(sample.time);
      if (std::ssize(pose_times) > config.actual.velocity.updates + 1) pose_times.pop_front();
    }

    std::optional<BodyVelocity> velocity;
    if (from_twist) {
      complete(velocity.emplace(twist_velocity(row)), time, time);
    } else if (update == PoseUpdate::kAccepted && estimator.velocity()) {
      complete(velocity.emplace(*estimator.velocity()), pose_times.front(), sample.time);
    } else if (update == PoseUpdate::kJump || update == PoseUpdate::kImpossible ||
               cleaned.kind == PoseCleaner::Kind::kFound) {
      sample.behavior = {kMissing, kMissing};
    }
    const double heading = on_course ? turning.angle_at(sample.time) + course.offset().value_or(kMissing) : kMissing;
    if (std::isfinite(heading)) sample.heading = heading;
    if (placed) place(pose, sample);
    if (velocity) report(*velocity, sample);
    if (!on_course) last_velocity = estimator.velocity().value_or(last_velocity);
    return sample;
  }

  void report(const BodyVelocity& velocity, MotionSample& sample) {
    const auto [speed, yaw_rate] = velocity.behavior();
    sample.behavior = {kMissing, kMissing};
    if (!(std::abs(speed) <= config.max_speed && std::abs(yaw_rate) <= config.max_yaw_rate)) return;
    sample.behavior = {speed, yaw_rate};
    sample.velocity = velocity;
    if (on_course) last_velocity = velocity;
  }

  void add_heading(Nanoseconds time, const MotionRow& row) {
    const Pose pose = of_robot(row.pose, mount_of(Role::kHeading));
    if (heading_estimator.add(time, pose) == PoseUpdate::kAccepted && heading_estimator.velocity()) {
      turning.add(time, heading_estimator.velocity()->angular[2]);
    }
  }

  RobotConfig config;
  bool on_course;
  Pose mount;
  Role turn_role;  ///< whose rows give the yaw rate
  PoseCleaner cleaner;
  features::VelocityEstimator estimator;
  features::VelocityEstimator heading_estimator;
  std::deque<Nanoseconds> pose_times;  ///< of the poses that the estimator spans
  TurnHistory turning;
  CourseFilter course;
  PathKeeper path;
  BodyVelocity last_velocity;
  bool just_jumped = false;
  Nanoseconds completed_at = 0;
  double direction = 0;  ///< the sign of the commanded speed
  Nanoseconds commanded_at = 0;
};

MotionTracker::MotionTracker(const RobotConfig& config) : state_(std::make_unique<State>(config)) {}

MotionTracker::~MotionTracker() = default;

std::vector<Role> MotionTracker::roles() const {
  std::vector<Role> needed;
  if (state_->turn_role != Role::kActual) needed.push_back(state_->turn_role);
  if (state_->on_course) needed.emplace_back(Role::kExpected);
  needed.emplace_back(Role::kActual);
  return needed;
}

MotionSample MotionTracker::add(const Role& role, Nanoseconds time, std::span<const double> values) {
  State& state = *state_;
  if (role == Role::kActual) return state.add_actual(time, MotionRow(values));
  if (role == Role::kExpected) {
    const bool along_robot = state.config.sources.at(role).form != CommandForm::kWorld;
    state.direction = along_robot && std::abs(values[0]) > 0.02 ? std::copysign(1.0, values[0]) : 0;
    state.commanded_at = time;
  } else if (role == state.turn_role && role == Role::kGyro) {
    const double rate = (rotation_of(state.mount_of(Role::kGyro)) * Eigen::Vector3d(values.data())).z();
    if (std::abs(rate) <= state.config.max_yaw_rate) state.turning.add(time, rate);
  } else if (role == state.turn_role) {
    state.add_heading(time, MotionRow(values));
  }
  return {};
}

}  // namespace terrain::streams
