#include <fmt/core.h>

#include "motion/inquiry.hpp"
#include "terrain/base/error.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/messages.hpp"

namespace terrain::ingest {
namespace {

/// How the direction of a velocity changes from second to second, against the turning that was measured. Each is the
/// mean squared sine of what a guess leaves over, so that reversing does not count.
struct DirectionFit {
  double in_body = 0;   ///< it stays
  double in_world = 0;  ///< it turns with the robot
  double mirrored = 0;  ///< it turns against the robot, as north-east-down has it
  double turning = 0;   ///< the same measure of the turning itself

  DirectionFit(const Eigen::MatrixXd& velocity, const Eigen::VectorXd& yaw_rate) {
    double weights = 1e-9;
    for (Eigen::Index block = 2; block < velocity.rows(); ++block) {
      const Eigen::Vector2d before = velocity.row(block - 2).head<2>();
      const Eigen::Vector2d after = velocity.row(block).head<2>();
      const double change = std::atan2(before.x() * after.y() - before.y() * after.x(), before.dot(after));
      const double turned = Blocks::kSeconds * (yaw_rate[block - 2] / 2 + yaw_rate[block - 1] + yaw_rate[block] / 2);
      const double weight = std::min(before.norm(), after.norm());
      if (!std::isfinite(change + turned) || weight < 0.1) continue;
      in_body += weight * std::pow(std::sin(change), 2);
      in_world += weight * std::pow(std::sin(change - turned), 2);
      mirrored += weight * std::pow(std::sin(change + turned), 2);
      turning += weight * std::pow(std::sin(turned), 2);
      weights += weight;
    }
    for (double* sum : {&in_body, &in_world, &mirrored, &turning}) *sum /= weights;
  }
};

/// Blocks of the velocity as the topic has it, with no turning from elsewhere.
Eigen::MatrixXd own_blocks(const Inquiry& inquiry) {
  const Eigen::MatrixXd rows = inquiry.blocks.means(inquiry.actual.series, inquiry.actual.max_age());
  Eigen::MatrixXd blocks = rows.rightCols(6);
  if (inquiry.settled.actual.from == VelocitySource::kTwist) return blocks;
  blocks.leftCols(3).setConstant(kMissing);
  for (Eigen::Index block = 1; block + 1 < rows.rows(); ++block) {
    blocks.row(block).head(3) = (rows.row(block + 1) - rows.row(block - 1)).head(3) / (2 * Blocks::kSeconds);
  }
  return blocks;
}

/// Blocks of the yaw rate that an aid shows; all NaN if it was not recorded.
Eigen::VectorXd turning_of(Inquiry& inquiry, const Role& role) {
  if (role == Role::kGyro) return inquiry.gyro;
  Series rates(1);
  if (inquiry.streams.contains(role)) {
    Stream& stream = inquiry.streams.at(role);
    const OdometryFrames frames = odometry_frames(inquiry.sources.feed, *stream.topic, {});
    std::optional<Pose>& mount = inquiry.settled.sources.at(role).mount;
    if (!mount) mount = inquiry.sources.mounts.rigid_mount(frames.body, frames.world);
    features::VelocityEstimator estimator({.updates = 1});
    for (const Sample& sample : stream.series.samples) {
      estimator.add(sample.time, MotionRow(stream.series.read(sample)).pose);
      if (!estimator.velocity()) continue;
      const Eigen::Vector3d angular(estimator.velocity()->angular.data());
      rates.append(sample.time, std::array{(features::rotation_of(mount.value_or(Pose())) * angular).z()});
    }
  }
  return inquiry.blocks.means(rates, 1);
}

struct TurnAid {
  std::optional<Role> role;
  Eigen::VectorXd rate;
};

/// The one that the user named, else one that measures any turning.
TurnAid find_aid(Inquiry& inquiry) {
  for (const bool named : {true, false}) {
    for (const Role role : {Role::kGyro, Role::kHeading}) {
      if (!inquiry.streams.contains(role) || inquiry.streams.at(role).source.topics.empty() == named) continue;
      Eigen::VectorXd rate = turning_of(inquiry, role);
      if (named || !known(rate).isZero(0)) return {role, std::move(rate)};
    }
  }
  return {};
}

void use_aid(Inquiry& inquiry, const Role& role) {
  const Stream& stream = inquiry.streams.at(role);
  SourceConfig& source = inquiry.settled.sources.at(role);
  source.topics = {stream.topic->name};
  source.max_age = stream.max_age();
  inquiry.sources.findings.notes.push_back("actual: the yaw rate is that of " + stream.topic->name);
}

/// Tells north-east-down from east-north-up, and warns if the track fits neither.
void settle_handedness(Inquiry& inquiry, const DirectionFit& fit, const std::string& turning_topic) {
  ActualConfig& actual = inquiry.settled.actual;
  const bool by_itself = turning_topic == inquiry.topic;  // then both would be mirrored, and agree
  const bool shows_mirror = !by_itself && fit.mirrored < fit.in_world / 3;
  const bool shows_plain = !by_itself && fit.in_world < fit.mirrored / 3;
  // A gyro with the wrong sign mirrors the track too, but it also opposes the commands.
  const bool gyro_reversed = similarity(inquiry.commands.col(1), inquiry.gyro) < -0.5;
  if (actual.axes == Axes::kAuto && !actual.origin &&
      ((shows_mirror && !gyro_reversed) || (inquiry.named_ned() && !shows_plain))) {
    actual.axes = Axes::kNed;
    inquiry.sources.findings.notes.emplace_back("actual: turned from north, east, down");
  }
  const double misfit = actual.axes == Axes::kNed && !by_itself ? fit.mirrored : fit.in_world;
  if (fit.turning > 0.01 && misfit > fit.turning / 2) {
    inquiry.sources.findings.warnings.push_back(fmt::format(
        R"(the track of {} does not turn as {} does, so its speed may be wrong; check the gyro's unit (rad/s) and "mount", and that "actual" has the antenna's "mount")",
        inquiry.topic, turning_topic));
  }
}

}  // namespace

void settle_gyro(Inquiry& inquiry) {
  for (const Role role : {Role::kGyro, Role::kHeading})
    inquiry.settled.sources.at(role).topics.clear();  // until one is needed
  if (!inquiry.streams.contains(Role::kGyro)) return;
  Stream& stream = inquiry.streams.at(Role::kGyro);
  const Eigen::MatrixXd blocks = inquiry.blocks.means(stream.series, stream.max_age());
  std::optional<Pose>& mount = inquiry.settled.sources.at(Role::kGyro).mount;
  if (!mount && inquiry.streams.contains(Role::kImu) && inquiry.streams.at(Role::kImu).topic == stream.topic) {
    mount = inquiry.sources.config.sources.at(Role::kImu).mount;
  }
  if (!mount) {
    peek(inquiry.sources.feed, *stream.topic, [&](const Value& message) {
      mount = inquiry.sources.mounts.rigid_mount(frame_of(message), inquiry.frames.world);
      return true;
    });
  }
  if (!mount) {
    const auto count = static_cast<double>(blocks.col(5).array().isFinite().count());
    const Eigen::Vector3d up = known(blocks.rightCols(3)).colwise().sum() / std::max(1.0, count);
    const bool is_gravity = std::abs(up.norm() - 9.8) < 3 || std::abs(up.norm() - 1) < 0.2;  // in m/s² or in g
    const bool tilted = is_gravity && up.z() < 0.996 * up.norm();
    mount = tilted ? features::make_pose(Eigen::Vector3d::Zero(), levelling_turn(up)) : Pose();
  }
  inquiry.gyro = blocks.leftCols(3) * (features::rotation_of(*mount).conjugate() * Eigen::Vector3d::UnitZ());
}

void settle_turning(Inquiry& inquiry) {
  ActualConfig& actual = inquiry.settled.actual;
  const OdometrySurvey& survey = inquiry.survey;
  const bool from_twist = actual.from == VelocitySource::kTwist;
  const bool lone_twist = from_twist && !survey.poses_move;
  const bool turns_itself = from_twist ? survey.twists_turn : survey.poses_turn;
  const TurnAid aid = find_aid(inquiry);
  const bool named = aid.role && !inquiry.streams.at(*aid.role).source.topics.empty();
  if (lone_twist && actual.orientation == Orientation::kAuto && actual.twist_frame > TwistFrame::kBody) {
    actual.orientation = Orientation::kCourse;
  }
  const bool may_be_in_world = lone_twist && survey.twists_sideways && actual.orientation == Orientation::kAuto &&
                               actual.twist_frame == TwistFrame::kAuto;
  bool needs_aid = named || (lone_twist && !turns_itself);
  if (may_be_in_world || actual.orientation == Orientation::kCourse) {
    const Eigen::MatrixXd own = own_blocks(inquiry);
    const bool aided = aid.role.has_value();
    const DirectionFit fit(own, aided ? aid.rate : Eigen::VectorXd(own.col(5)));
    const bool turns_with_robot = fit.in_body > 1e-4 && std::min(fit.in_world, fit.mirrored) < fit.in_body / 3;
    const bool wanders = !aided && !turns_itself && fit.in_body > 0.01;
    if (turns_with_robot || wanders) actual.orientation = Orientation::kCourse;
    if (actual.orientation == Orientation::kCourse) {
      if (!aided && !survey.twists_turn) {
        throw Error(
            inquiry.sources.feed.name(),
            inquiry.topic + " moves in the world frame with no usable orientation, and nothing measures the turning",
            "record an IMU or name one with --gyro, or give --set actual.orientation=pose if the robot never turns");
      }
      settle_handedness(inquiry, fit, aid.role ? inquiry.streams.at(*aid.role).topic->name : inquiry.topic);
      needs_aid = named || !turns_itself || actual.axes == Axes::kNed;
    }
  }
  if (needs_aid && aid.role) use_aid(inquiry, *aid.role);
  if (actual.orientation == Orientation::kCourse) {
    actual.twist_frame = TwistFrame::kAuto;
    inquiry.sources.findings.notes.emplace_back(
        "actual: it has no heading, so the speed is that along its track in the world frame, and the commands tell "
        "forward from reverse");
  } else {
    actual.orientation = Orientation::kPose;
    if (from_twist && actual.twist_frame == TwistFrame::kAuto) actual.twist_frame = TwistFrame::kBody;
  }
}

}  // namespace terrain::ingest
