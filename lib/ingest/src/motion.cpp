#include "motion.hpp"

#include <fmt/core.h>

#include "names.hpp"
#include "odometry_survey.hpp"
#include "terrain/base/error.hpp"
#include "terrain/features/geometry.hpp"
#include "topics.hpp"

namespace terrain::ingest {
namespace {

using features::PoseUpdate;
using features::position_of;
using features::rotation_of;

/// LeGO-LOAM's frame (z forward, x left, y up) in the robot's.
constexpr Pose kLegoLoamMount{{}, {0.5, 0.5, 0.5, 0.5}};

/// The mean squared speed along each of the robot's axes, if the body frame is mounted so.
Eigen::Vector3d travel_by_axis(const OdometrySurvey& survey, const Pose& mount) {
  const Eigen::Matrix3d rotation = rotation_of(mount).toRotationMatrix();
  return (rotation * survey.travel * rotation.transpose()).diagonal();
}

bool dominates(const Eigen::Vector3d& travel, int axis) {
  return travel[axis] > 0.03 * 0.03 && travel[axis] > 0.75 * travel.sum();
}

/// The pose, in the robot's frame, of the frame whose motion the topic gives.
Pose body_mount(const Sources& sources, const OdometryFrames& frames, const Stream& actual,
                const OdometrySurvey& survey) {
  const std::string& topic = actual.topic->name;
  if (actual.source.mount) return *actual.source.mount;
  if (sources.config.actual.axes == Axes::kLegoLoam) return kLegoLoamMount;
  if (sources.config.actual.axes == Axes::kOptical) return kOpticalMount;
  const Pose mount = sources.mounts.rigid_mount(frames.body, frames.world).value_or(Pose());
  if (mount != Pose()) {
    sources.summary.notes.push_back(
        fmt::format("actual: moved from \"{}\" to \"{}\" through TF", frames.body, sources.mounts.base_frame()));
  }
  const Eigen::Vector3d travel = travel_by_axis(survey, mount);
  if (dominates(travel, 1)) {
    sources.summary.warnings.push_back(
        topic +
        " moves mostly sideways, so its frame is turned on the robot; give \"actual\": {\"mount\": [x, y, z, "
        "roll, pitch, yaw]} in the config");
  }
  if (sources.config.actual.axes == Axes::kRos || !dominates(travel, 2)) return mount;

  // Travel along z shows camera axes, but not whether y is up or down. Only a name can tell that.
  const bool lego = is_loam_odometry(topic) || (frames.world == "camera_init" &&
                                                ends_with_any(frames.body, {"camera", "laser_odom", "aft_mapped"}));
  if (!lego && !mentions(frames.body, {"optical"})) {
    throw Error(sources.recording.path(), topic + " moves along its z axis, so it is in a camera's axes",
                "give --axes lego-loam (x left, y up), --axes optical (x right, y down) or --axes ros");
  }
  sources.summary.notes.push_back(lego ? "actual: turned from LeGO-LOAM's axes (z forward, x left, y up)"
                                       : "actual: turned from optical axes (z forward, x right, y down)");
  return lego ? kLegoLoamMount : kOpticalMount;
}

enum class Basis { kPoses, kTwist, kWorldTwist };

Basis choose_basis(const Sources& sources, const std::string& topic, const OdometrySurvey& survey) {
  const VelocitySource wanted = sources.config.actual.from;
  RunSummary& summary = sources.summary;
  if ((!survey.has_poses && !survey.has_twists) || (wanted == VelocitySource::kPose && !survey.has_poses) ||
      (wanted == VelocitySource::kTwist && !survey.has_twists)) {
    throw Error(sources.recording.path(),
                topic + " has no usable " + (wanted == VelocitySource::kTwist ? "twist" : "pose"),
                "name another topic with --actual, or change --velocity");
  }
  const bool in_world = survey.linear.error() > 0.01 && survey.linear_in_world.error() < survey.linear.error() / 2 &&
                        survey.linear_in_world.holds();
  const bool agrees = !survey.poses_move || ((in_world || survey.linear.holds()) && survey.angular.holds());
  const bool sound = survey.has_twists && agrees && (survey.twists_move || !survey.poses_move);
  const bool use_poses = wanted == VelocitySource::kPose || (wanted == VelocitySource::kAuto && !sound);
  if (survey.has_twists && !sound && (survey.twists_move || !use_poses) && wanted != VelocitySource::kPose) {
    summary.warnings.push_back(fmt::format(
        "the twist of {} {} its poses (by {:.2f} m/s and {:.2f} rad/s); {}", topic,
        survey.twists_move ? "disagrees with" : "is zero, unlike", survey.linear.error(), survey.angular.error(),
        use_poses ? "the poses are used, unless you give --velocity twist" : "give --velocity pose"));
  }
  if (use_poses) {
    summary.notes.push_back(fmt::format("actual: poses differentiated over {} updates{}{}",
                                        sources.config.actual.velocity.updates,
                                        survey.has_twists && !survey.twists_move ? ", as the twist is zero" : "",
                                        survey.poses_repeat ? "; a repeated pose is no update" : ""));
    return Basis::kPoses;
  }
  summary.notes.emplace_back(in_world ? "actual: the twist, turned from the world frame into the body frame"
                                      : "actual: the twist");
  return in_world ? Basis::kWorldTwist : Basis::kTwist;
}

double heading_of(const Pose& pose) {
  const Eigen::Vector3d forward = rotation_of(pose) * Eigen::Vector3d::UnitX();
  return std::atan2(forward.y(), forward.x());
}

/// Writes the robot's path with z up and without jumps.
class PathWriter {
 public:
  PathWriter(Series& poses, const Pose& mount) : poses_(poses), mount_(mount) {}

  /// `velocity` is the last one before this pose, which carries the path across a jump.
  void add(Nanoseconds time, const Pose& pose, bool jumped, const features::BodyVelocity& velocity) {
    if (poses_.samples.empty()) level(pose);
    if (jumped) stitch(features::to_seconds(time - poses_.samples.back().time), pose, velocity);
    Pose next = correction_ == Pose() ? pose : features::compose(correction_, pose);
    if (rotation_of(next).dot(rotation_of(last_)) < 0) {  // q and −q are one attitude, but not to interpolation
      for (double& part : next.orientation) part = -part;
    }
    last_ = next;
    const auto [x, y, z, w] = next.orientation;
    poses_.append(time, std::array{next.position[0], next.position[1], next.position[2], x, y, z, w});
  }

 private:
  /// A SLAM's fixed frame has the axes that its sensor had at the start.
  void level(const Pose& first) {
    const Eigen::Vector3d up = rotation_of(first) * Eigen::Vector3d::UnitZ();
    if (up.z() < 0.7 && (rotation_of(mount_) * up).z() > 0.7) correction_.orientation = mount_.orientation;
  }

  /// Shifts the fixed frame and turns it about z, so that `pose` lies where the last motion leads.
  void stitch(double seconds, const Pose& pose, const features::BodyVelocity& velocity) {
    const Pose jumped = features::compose(correction_, pose);
    const Eigen::Vector3d position =
        position_of(last_) + rotation_of(last_) * (seconds * Eigen::Vector3d(velocity.linear.data()));
    const Eigen::Quaterniond turn(Eigen::AngleAxisd(
        heading_of(last_) + seconds * velocity.angular[2] - heading_of(jumped), Eigen::Vector3d::UnitZ()));
    correction_ = features::compose(features::make_pose(position - turn * position_of(jumped), turn), correction_);
  }

  Series& poses_;
  Pose mount_;
  Pose correction_;
  Pose last_;
};

std::array<double, 2> twist_behavior(const OdometryRow& row, Basis basis, const Pose& mount) {
  const Eigen::Vector3d linear =
      basis == Basis::kWorldTwist ? rotation_of(row.pose).conjugate() * row.linear : row.linear;
  const Eigen::Vector3d angular = rotation_of(mount) * row.angular;
  return {(rotation_of(mount) * linear - angular.cross(position_of(mount))).x(), angular.z()};
}

}  // namespace

OdometryFrames odometry_frames(const recording::Recording& recording, const Topic& topic, const ActualConfig& config) {
  OdometryFrames frames;
  peek(recording, topic, [&](const Value& message) {
    const auto child = message.find("child_frame_id");
    const bool is_twist = !child && message.find("twist");  // a lone twist's header names the frame that it is in
    if (child) frames.body = plain_name(child->text());
    (is_twist ? frames.body : frames.world) = frame_of(message);
    return true;
  });
  if (!config.frame.empty()) frames.body = plain_name(config.frame);
  return frames;
}

Motion derive_motion(const Sources& sources, const OdometryFrames& frames, Stream& actual) {
  const RobotConfig& config = sources.config;
  Motion motion;
  motion.max_age = actual.max_age();
  features::VelocityOptions options = config.actual.velocity;
  options.max_gap = std::max(options.max_gap, motion.max_age);
  const OdometrySurvey survey = survey_odometry(actual.series, config, options);
  const Pose mount = body_mount(sources, frames, actual, survey);
  const Basis basis = choose_basis(sources, actual.topic->name, survey);
  if (basis == Basis::kPoses && actual.summary.clock.starts_with("receipt (")) {
    sources.summary.warnings.push_back(
        actual.topic->name +
        " has no sound stamps, so its poses are differentiated over receive times, whose jitter becomes noise in the "
        "speed; mend the stamps, or smooth with --set actual.updates=5");
  }
  if (survey.poses_repeat) options.repeat_timeout = repeat_timeout(options);
  motion.never_sideways = basis == Basis::kTwist && !survey.twists_sideways;

  features::VelocityEstimator estimator(options);
  PathWriter path(motion.poses, mount);
  features::BodyVelocity last_velocity;
  std::size_t jumps = 0;
  const bool keeps_poses = survey.poses_move || !survey.twists_move;  // a driver may fill in the twist alone
  for (const Sample& sample : actual.series.samples) {
    const OdometryRow row(actual.series.read(sample));
    const bool moved = mount != Pose() && features::is_possible(row.pose);
    const Pose pose = moved ? features::compose(row.pose, features::inverse(mount)) : row.pose;
    const PoseUpdate update = estimator.add(sample.time, pose);
    const bool broken = update == PoseUpdate::kJump || update == PoseUpdate::kImpossible;
    jumps += update == PoseUpdate::kJump ? 1 : 0;
    if (keeps_poses && update != PoseUpdate::kIgnored && update != PoseUpdate::kImpossible) {
      path.add(sample.time, pose, update == PoseUpdate::kJump, last_velocity);
    }
    last_velocity = estimator.velocity().value_or(last_velocity);

    std::array<double, 2> behavior{kMissing, kMissing};
    if (basis != Basis::kPoses) {
      behavior = twist_behavior(row, basis, mount);
    } else if (update == PoseUpdate::kAccepted && estimator.velocity()) {
      behavior = last_velocity.behavior();
    } else if (!broken) {
      continue;
    }
    if (!(std::abs(behavior[0]) <= config.max_speed && std::abs(behavior[1]) <= config.max_yaw_rate)) {
      behavior.fill(kMissing);
    }
    motion.velocity.append(sample.time, behavior);
  }
  if (jumps > 0) {
    sources.summary.notes.push_back(fmt::format("actual: {} pose jumps were taken out of the path", jumps));
  }
  return motion;
}

}  // namespace terrain::ingest
