#include "motion/motion.hpp"

#include <fmt/core.h>

#include "motion/odometry_survey.hpp"
#include "terrain/base/error.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/names.hpp"
#include "terrain/streams/topics.hpp"

namespace terrain::ingest {
namespace {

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
    sources.findings.notes.push_back(
        fmt::format("actual: moved from \"{}\" to \"{}\" through TF", frames.body, sources.mounts.base_frame()));
  }
  const Eigen::Vector3d travel = travel_by_axis(survey, mount);
  if (dominates(travel, 1)) {
    sources.findings.warnings.push_back(
        topic +
        " moves mostly sideways, so its frame is turned on the robot; give \"actual\": {\"mount\": [x, y, z, "
        "roll, pitch, yaw]} in the config");
  }
  if (sources.config.actual.axes == Axes::kRos || !dominates(travel, 2)) return mount;

  // Travel along z shows camera axes, but not whether y is up or down. Only a name can tell that.
  const bool lego = is_loam_odometry(topic) || (frames.world == "camera_init" &&
                                                ends_with_any(frames.body, {"camera", "laser_odom", "aft_mapped"}));
  if (!lego && !mentions(frames.body, {"optical"})) {
    throw Error(sources.feed.name(), topic + " moves along its z axis, so it is in a camera's axes",
                "give --axes lego-loam (x left, y up), --axes optical (x right, y down) or --axes ros");
  }
  sources.findings.notes.push_back(lego ? "actual: turned from LeGO-LOAM's axes (z forward, x left, y up)"
                                        : "actual: turned from optical axes (z forward, x right, y down)");
  return lego ? kLegoLoamMount : kOpticalMount;
}

enum class Basis { kPoses, kTwist, kWorldTwist };

Basis choose_basis(const Sources& sources, const std::string& topic, const OdometrySurvey& survey) {
  const VelocitySource wanted = sources.config.actual.from;
  Findings& findings = sources.findings;
  if ((!survey.has_poses && !survey.has_twists) || (wanted == VelocitySource::kPose && !survey.has_poses) ||
      (wanted == VelocitySource::kTwist && !survey.has_twists)) {
    throw Error(sources.feed.name(), topic + " has no usable " + (wanted == VelocitySource::kTwist ? "twist" : "pose"),
                "name another topic with --actual, or change --velocity");
  }
  const TwistFrame frame = sources.config.actual.twist_frame;
  const bool in_world = frame == TwistFrame::kWorld ||
                        (frame == TwistFrame::kAuto && survey.linear.error() > 0.01 &&
                         survey.linear_in_world.error() < survey.linear.error() / 2 && survey.linear_in_world.holds());
  const bool agrees = !survey.poses_move || ((in_world || survey.linear.holds()) && survey.angular.holds());
  const bool sound = survey.has_twists && agrees && (survey.twists_move || !survey.poses_move);
  const bool use_poses = wanted == VelocitySource::kPose || (wanted == VelocitySource::kAuto && !sound);
  if (survey.has_twists && !sound && (survey.twists_move || !use_poses) && wanted != VelocitySource::kPose) {
    findings.warnings.push_back(fmt::format(
        "the twist of {} {} its poses (by {:.2f} m/s and {:.2f} rad/s); {}", topic,
        survey.twists_move ? "disagrees with" : "is zero, unlike", survey.linear.error(), survey.angular.error(),
        use_poses ? "the poses are used, unless you give --velocity twist" : "give --velocity pose"));
  }
  if (use_poses) {
    findings.notes.push_back(fmt::format("actual: poses differentiated over {} updates{}{}",
                                         sources.config.actual.velocity.updates,
                                         survey.has_twists && !survey.twists_move ? ", as the twist is zero" : "",
                                         survey.poses_repeat ? "; a repeated pose is no update" : ""));
    return Basis::kPoses;
  }
  findings.notes.emplace_back(in_world ? "actual: the twist, turned from the world frame into the body frame"
                                       : "actual: the twist");
  return in_world ? Basis::kWorldTwist : Basis::kTwist;
}

}  // namespace

Motion derive_motion(const Sources& sources, const OdometryFrames& frames, Stream& actual, RobotConfig& settled) {
  const RobotConfig& config = sources.config;
  Motion motion;
  motion.max_age = actual.max_age();
  features::VelocityOptions options = config.actual.velocity;
  options.max_gap = std::max(options.max_gap, motion.max_age);
  const OdometrySurvey survey = survey_odometry(actual.series, config, options);
  const Pose mount = body_mount(sources, frames, actual, survey);
  const Basis basis = choose_basis(sources, actual.topic->name, survey);
  if (basis == Basis::kPoses && actual.timing == Timing::kForcedReceipt) {
    sources.findings.warnings.push_back(
        actual.topic->name +
        " has no sound stamps, so its poses are differentiated over receive times, whose jitter becomes noise in the "
        "speed; mend the stamps, or smooth with --set actual.updates=5");
  }
  if (survey.poses_repeat) options.repeat_timeout = repeat_timeout(options);
  motion.never_sideways = basis == Basis::kTwist && !survey.twists_sideways;

  settled.sources.at("actual").mount = mount;
  settled.actual.velocity = options;
  settled.actual.from = basis == Basis::kPoses ? VelocitySource::kPose : VelocitySource::kTwist;
  if (basis != Basis::kPoses)
    settled.actual.twist_frame = basis == Basis::kTwist ? TwistFrame::kBody : TwistFrame::kWorld;

  MotionTracker tracker(settled);
  std::size_t jumps = 0;
  const bool keeps_poses = survey.poses_move || !survey.twists_move;  // a driver may fill in the twist alone
  for (const Sample& sample : actual.series.samples) {
    const MotionSample found = tracker.add("actual", sample.time, actual.series.read(sample));
    jumps += found.jumped ? 1 : 0;
    if (keeps_poses && found.path_pose) {
      const auto& [position, turn] = *found.path_pose;
      motion.poses.append(sample.time,
                          std::array{position[0], position[1], position[2], turn[0], turn[1], turn[2], turn[3]});
    }
    if (found.behavior) motion.velocity.append(sample.time, *found.behavior);
  }
  if (jumps > 0) {
    sources.findings.notes.push_back(fmt::format("actual: {} pose jumps were taken out of the path", jumps));
  }
  return motion;
}

}  // namespace terrain::ingest
