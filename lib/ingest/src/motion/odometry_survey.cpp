#include "motion/odometry_survey.hpp"

#include <utility>

#include "terrain/features/geometry.hpp"

namespace terrain::ingest {
namespace {

using Eigen::Vector3d;

/// Long enough (s) for the noise of poses and the lag of a filtered twist to matter little.
constexpr double kStretchSeconds = 2;

/// Integrals over one stretch.
struct Stretch {
  double seconds = 0;
  Vector3d shown_linear = Vector3d::Zero();
  Vector3d shown_angular = Vector3d::Zero();
  Vector3d linear = Vector3d::Zero();
  Vector3d linear_from_world = Vector3d::Zero();
  Vector3d angular = Vector3d::Zero();

  void add_twist(const MotionRow& row, double weight) {
    linear += weight * row.linear;
    linear_from_world += weight * (features::rotation_of(row.pose).conjugate() * row.linear);
    angular += weight * row.angular;
  }

  void add_to(OdometrySurvey& survey) const {
    survey.linear.add(linear / seconds, shown_linear / seconds, seconds);
    survey.linear_in_world.add(linear_from_world / seconds, shown_linear / seconds, seconds);
    survey.angular.add(angular / seconds, shown_angular / seconds, seconds);
    survey.travel += shown_linear * shown_linear.transpose() / seconds;
  }
};

void survey_contents(Series& series, double timeout, OdometrySurvey& survey) {
  std::optional<Pose> last;
  Nanoseconds changed_at = 0;
  bool repeated = false;
  std::size_t changes = 0;
  std::size_t changes_after_repeats = 0;
  for (const Sample& sample : series.samples) {
    const MotionRow row(series.read(sample));
    if (row.linear.allFinite() && row.angular.allFinite()) {
      survey.has_twists = true;
      survey.twists_move = survey.twists_move || !row.linear.isZero(0) || !row.angular.isZero(0);
      survey.twists_sideways = survey.twists_sideways || row.linear.y() != 0;
    }
    if (!features::is_possible(row.pose)) continue;
    const bool same = row.pose == last;
    if (last && !same) {
      ++changes;
      changes_after_repeats += repeated && features::to_seconds(sample.time - changed_at) < timeout ? 1 : 0;
    }
    if (!same) changed_at = sample.time;
    repeated = same;
    last = row.pose;
  }
  survey.has_poses = last.has_value();
  survey.poses_move = changes > 0;
  survey.poses_repeat = 10 * changes_after_repeats > changes;
}

}  // namespace

void Agreement::add(const Vector3d& stated, const Vector3d& shown, double seconds) {
  stated_by_shown_ += seconds * stated.dot(shown);
  shown_squared_ += seconds * shown.squaredNorm();
  error_squared_ += seconds * (stated - shown).squaredNorm();
  seconds_ += seconds;
}

double Agreement::error() const {
  return seconds_ > 0 ? std::sqrt(error_squared_ / seconds_) : 0;
}

bool Agreement::holds() const {
  if (error() < 0.025) return true;
  return std::abs(stated_by_shown_ - shown_squared_) < 0.1 * shown_squared_ && error_squared_ < 0.1 * shown_squared_;
}

double repeat_timeout(const features::VelocityOptions& options) {
  return options.max_gap / 2;
}

OdometrySurvey survey_odometry(Series& series, const RobotConfig& config, features::VelocityOptions options) {
  OdometrySurvey survey;
  survey_contents(series, repeat_timeout(options), survey);
  options.updates = 1;
  if (survey.poses_repeat) options.repeat_timeout = repeat_timeout(options);
  features::VelocityEstimator estimator(options);
  std::optional<MotionRow> last;
  Nanoseconds last_time = 0;
  Stretch stretch;
  double total = 0;
  for (const Sample& sample : series.samples) {
    const MotionRow row(series.read(sample));
    const features::PoseUpdate update = estimator.add(sample.time, row.pose);
    if (update == features::PoseUpdate::kIgnored || update == features::PoseUpdate::kImpossible) continue;
    if (const auto& shown = estimator.velocity(); shown && last) {
      const double seconds = features::to_seconds(sample.time - last_time);
      const Vector3d linear(shown->linear.data());
      const Vector3d angular(shown->angular.data());
      stretch.seconds += seconds;
      stretch.shown_linear += seconds * linear;
      stretch.shown_angular += seconds * angular;
      for (MotionRow end : {*last, row}) {
        if (!end.has_possible_twist(config)) std::tie(end.linear, end.angular) = std::pair(linear, angular);
        stretch.add_twist(end, seconds / 2);
      }
      total += seconds;
    }
    if (stretch.seconds >= kStretchSeconds) std::exchange(stretch, {}).add_to(survey);
    last = row;
    last_time = sample.time;
  }
  if (stretch.seconds > 0) stretch.add_to(survey);
  if (total > 0) survey.travel /= total;
  return survey;
}

}  // namespace terrain::ingest
