#include <fmt/core.h>

#include "motion/inquiry.hpp"
#include "terrain/base/error.hpp"

namespace terrain::ingest {
namespace {

/// Whether positions move while the orientation is absent or never changes. That is right only for a robot that
/// drives dead straight, which its track or its gyro would show.
bool lacks_orientation(const Inquiry& inquiry) {
  const OdometrySurvey& survey = inquiry.survey;
  if (!survey.positions_move || survey.poses_turn) return false;
  if (!survey.has_poses) return !survey.twists_turn || survey.twists_sideways;  // or else a body twist does without
  const Eigen::VectorXd turning = known(inquiry.gyro);
  const bool gyro_turns = turning.squaredNorm() > 0.005 * 0.005 * static_cast<double>(turning.size());
  const double off_axis = survey.travel.trace() - survey.travel.diagonal().maxCoeff();
  return off_axis > (gyro_turns ? 1e-4 : 0.02) * survey.travel.trace() &&
         !(survey.twists_turn && !survey.twists_sideways);
}

TwistFrame frame_of_twist(const OdometrySurvey& survey) {
  const auto is_better = [](const Agreement& in_world, const Agreement& in_body, double least) {
    return in_body.error() > least && in_world.error() < in_body.error() / 2 && in_world.holds();
  };
  if (!is_better(survey.linear_in_world, survey.linear, 0.01)) return TwistFrame::kBody;
  return is_better(survey.angular_in_world, survey.angular, 0.003) ? TwistFrame::kWorld : TwistFrame::kWorldLinear;
}

bool twist_agrees(const OdometrySurvey& survey, const ActualConfig& actual) {
  if (!survey.poses_move) return true;
  if (actual.orientation == Orientation::kCourse) return survey.linear.holds();
  if (!survey.poses_turn && survey.twists_turn && !survey.twists_sideways) return true;  // they lack the orientation
  return (actual.twist_frame != TwistFrame::kBody || survey.linear.holds()) &&
         (actual.twist_frame == TwistFrame::kWorld ? survey.angular_in_world : survey.angular).holds();
}

}  // namespace

void settle_basis(Inquiry& inquiry) {
  ActualConfig& actual = inquiry.settled.actual;
  OdometrySurvey& survey = inquiry.survey;
  survey = survey_odometry(inquiry.actual.series, inquiry.settled);
  if (actual.orientation == Orientation::kAuto && lacks_orientation(inquiry)) {
    actual.orientation = Orientation::kCourse;
    survey = survey_odometry(inquiry.actual.series, inquiry.settled);
  }
  const VelocitySource wanted = actual.from;
  if ((!survey.has_poses && !survey.has_twists) || (wanted == VelocitySource::kPose && !survey.has_poses) ||
      (wanted == VelocitySource::kTwist && !survey.has_twists)) {
    throw Error(inquiry.sources.feed.name(),
                inquiry.sources.feed.with_last_loss(inquiry.topic + " has no usable " +
                                                    (wanted == VelocitySource::kTwist ? "twist" : "pose")),
                "name another topic with --actual, or change --velocity");
  }
  if (actual.twist_frame == TwistFrame::kAuto && survey.poses_move) actual.twist_frame = frame_of_twist(survey);
  const bool sound = survey.has_twists && twist_agrees(survey, actual) && (survey.twists_move || !survey.poses_move);
  const bool use_poses = wanted == VelocitySource::kPose || (wanted == VelocitySource::kAuto && !sound);
  actual.from = use_poses ? VelocitySource::kPose : VelocitySource::kTwist;
  std::vector<std::string>& warnings = inquiry.sources.findings.warnings;
  // Without an orientation, a twist in the body frame cannot agree with the positions.
  const bool comparable = actual.orientation != Orientation::kCourse || survey.twists_sideways || !use_poses;
  if (survey.has_twists && !sound && comparable && (survey.twists_move || !use_poses) &&
      wanted != VelocitySource::kPose) {
    warnings.push_back(fmt::format(
        "the twist of {} {} its poses (by {:.2f} m/s and {:.2f} rad/s); {}", inquiry.topic,
        survey.twists_move ? "disagrees with" : "is zero, unlike", survey.linear.error(), survey.angular.error(),
        use_poses ? "the poses are used, unless you give --velocity twist" : "give --velocity pose"));
  }
  if (!use_poses) return;
  actual.twist_frame = TwistFrame::kAuto;
  if (inquiry.actual.timing == Timing::kForcedReceipt) {
    warnings.push_back(
        inquiry.topic +
        " has no sound stamps, so its poses are differentiated over receive times, whose jitter becomes noise in the "
        "speed; mend the stamps, or smooth with --set actual.updates=5");
  }
}

}  // namespace terrain::ingest
