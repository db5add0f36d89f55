#include "motion/motion.hpp"

#include <fmt/core.h>

#include <complex>
#include <utility>

#include "motion/commands.hpp"
#include "motion/inquiry.hpp"
#include "motion/two_tracks.hpp"

namespace terrain::ingest {
namespace {

std::string basis_note(const Inquiry& inquiry) {
  const ActualConfig& actual = inquiry.settled.actual;
  const OdometrySurvey& survey = inquiry.survey;
  if (actual.from == VelocitySource::kPose) {
    return fmt::format("actual: poses differentiated over {} updates{}{}", actual.velocity.updates,
                       survey.has_twists && !survey.twists_move ? ", as the twist is zero" : "",
                       survey.poses_repeat ? "; a repeated pose is no update" : "");
  }
  return actual.twist_frame > TwistFrame::kBody ? "actual: the twist, turned from the world frame into the body frame"
                                                : "actual: the twist";
}

/// Warns if a stream of poses has two publishers, and returns the cause; empty if it has not.
std::string warn_of_two_tracks(const Sources& sources, Stream& poses) {
  const std::optional<TwoTracks> tracks = find_two_tracks(poses.series);
  if (!tracks) return "";
  const bool from_tf = poses.topic->type.ends_with("TFMessage");
  const std::string frames =
      from_tf ? fmt::format(R"( of "{}" in "{}")", sources.mounts.base_frame(), tf_fixed_frame(sources)) : "";
  std::string cause = fmt::format(
      "the poses{} on {} leap between two tracks up to {:.2f} m and {:.2f} rad apart, as when two publishers take "
      "turns, so the measured motion is wrong",
      frames, poses.topic->name, tracks->distance, tracks->angle);
  sources.findings.warnings.push_back(cause + "; " + kTwoTracksRemedy);
  return cause;
}

struct Tracked {
  Motion motion;
  Series headings{2};  ///< cosine and sine
  std::size_t jumps = 0;
};

Tracked track_all(const Inquiry& inquiry) {
  Tracked tracked;
  const bool keeps_poses =
      inquiry.survey.poses_move || !inquiry.survey.twists_move;  // a driver may fill in the twist alone
  const auto store = [&](Nanoseconds time, const Pose& pose) {
    const auto& [place, turn] = pose;
    tracked.motion.poses.append(time, std::array{place[0], place[1], place[2], turn[0], turn[1], turn[2], turn[3]});
  };
  std::vector<std::pair<Nanoseconds, Pose>> unturned;  // until the course is known
  inquiry.track([&](const MotionSample& sample) {
    tracked.jumps += sample.jumped ? 1 : 0;
    if (sample.behavior) tracked.motion.velocity.append(sample.time, sample.with_sideways(inquiry.settled));
    if (sample.heading)
      tracked.headings.append(sample.time, std::array{std::cos(*sample.heading), std::sin(*sample.heading)});
    if (!keeps_poses || !sample.path_pose) return;
    unturned.emplace_back(sample.time, *sample.path_pose);
    if (!sample.pose) return;
    for (const auto& [time, pose] : unturned) store(time, {pose.position, sample.path_pose->orientation});
    unturned.clear();
  });
  for (const auto& [time, pose] : unturned) store(time, pose);
  return tracked;
}

/// Side slip is in no behavior of a run with two, so twists that show some are added up into a level path.
void reckon_poses(Motion& motion) {
  const std::vector<Sample>& samples = motion.velocity.samples;
  if (std::ranges::none_of(samples,
                           [&](const Sample& sample) { return std::abs(motion.velocity.read(sample)[2]) > 0; }))
    return;
  std::complex<double> place;
  double yaw = 0;
  Eigen::Vector3d before = Eigen::Vector3d::Constant(kMissing);
  Nanoseconds time = samples.front().time;
  for (const Sample& sample : samples) {
    const Eigen::Vector3d now(motion.velocity.read(sample).data());
    const double seconds = features::to_seconds(sample.time - std::exchange(time, sample.time));
    const Eigen::Vector3d step = seconds * (now + std::exchange(before, now)) / 2;
    if (step.allFinite() && seconds <= motion.max_age) {
      place += std::polar(1.0, yaw + step[1] / 2) * std::complex(step[0], step[2]);
      yaw += step[1];
    }
    motion.poses.append(time,
                        std::array{place.real(), place.imag(), 0.0, 0.0, 0.0, std::sin(yaw / 2), std::cos(yaw / 2)});
  }
}

}  // namespace

Motion derive_motion(const Sources& sources, const OdometryFrames& frames, Streams& streams, RobotConfig& settled) {
  for (auto& [role, stream] : streams) {
    if (is_command(role)) check_commands(sources, stream);
  }
  Inquiry inquiry(sources, frames, streams, settled);
  const double max_age = inquiry.actual.max_age();
  settled.actual.velocity.max_gap = std::max(settled.actual.velocity.max_gap, max_age);
  if (const auto origin = gnss_origin(sources.feed, *inquiry.actual.topic, settled)) {
    settled.actual.origin = origin;
    sources.findings.notes.push_back(
        fmt::format("actual: metres east and north of latitude {}, longitude {}", (*origin)[0], (*origin)[1]));
  }
  const std::string two_tracks = warn_of_two_tracks(sources, inquiry.actual);
  settle_gyro(inquiry);
  settle_basis(inquiry);
  settle_turning(inquiry);
  if (!settled.sources.at(Role::kHeading).topics.empty()) warn_of_two_tracks(sources, streams.at(Role::kHeading));
  settle_cadence(inquiry);
  settle_mount(inquiry);
  sources.findings.notes.push_back(basis_note(inquiry));

  Tracked tracked = track_all(inquiry);
  for (auto& [role, stream] : streams) {
    CommandForm& form = settled.sources.at(role).form;
    if (!is_command(role) || form != CommandForm::kAuto || !is_in_world(stream, tracked.headings, max_age)) continue;
    form = CommandForm::kWorld;
    sources.findings.notes.push_back(role.name() + ": turned from the world frame into the body frame");
    if (settled.actual.orientation == Orientation::kCourse) tracked = track_all(inquiry);  // it misread their sign
  }
  for (auto& [role, stream] : streams) {
    if (settled.sources.at(role).form == CommandForm::kWorld) turn_into_body(stream, tracked.headings, max_age);
  }
  if (tracked.jumps > 0) {
    sources.findings.notes.push_back(fmt::format("actual: {} pose jumps were taken out of the path", tracked.jumps));
  }
  tracked.motion.two_tracks = two_tracks;
  tracked.motion.max_age = max_age;
  if (tracked.motion.poses.samples.empty()) reckon_poses(tracked.motion);
  tracked.motion.never_sideways = settled.actual.twist_frame == TwistFrame::kBody && !inquiry.survey.twists_sideways;
  return std::move(tracked.motion);
}

}  // namespace terrain::ingest
