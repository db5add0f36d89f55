#include "motion/odometry_survey.hpp"

#include <utility>

#include "terrain/features/geometry.hpp"

namespace terrain::ingest {
namespace {

using Eigen::Vector3d;

/// Long enough (s) for the noise of poses and the lag of a filtered twist to matter little.
constexpr double kStretchSeconds = 2;

/// Integrals over one stretch.
struct Integrals {
  double seconds = 0;
  Vector3d shown_linear = Vector3d::Zero();
  Vector3d shown_angular = Vector3d::Zero();
  Vector3d linear = Vector3d::Zero();
  Vector3d linear_from_world = Vector3d::Zero();
  Vector3d angular = Vector3d::Zero();
  Vector3d angular_from_world = Vector3d::Zero();

  void add_twist(const MotionRow& row, double weight) {
    linear += weight * row.linear;
    linear_from_world += weight * (features::rotation_of(row.pose).conjugate() * row.linear);
    angular += weight * row.angular;
    angular_from_world += weight * (features::rotation_of(row.pose).conjugate() * row.angular);
  }

  void add_to(OdometrySurvey& survey) const {
    survey.linear.add(linear / seconds, shown_linear / seconds, seconds);
    survey.linear_in_world.add(linear_from_world / seconds, shown_linear / seconds, seconds);
    survey.angular.add(angular / seconds, shown_angular / seconds, seconds);
    survey.angular_in_world.add(angular_from_world / seconds, shown_angular / seconds, seconds);
    survey.travel += shown_linear * shown_linear.transpose() / seconds;
  }
};

MotionRow row_of(Series& series, const Sample& sample, const RobotConfig& config) {
  MotionRow row(series.read(sample));
  if (config.actual.orientation == Orientation::kCourse) {
    row.pose.orientation = Pose().orientation;
  }
  return row;
}

void survey_contents(Series& series, const RobotConfig& config, OdometrySurvey& survey) {
  const double timeout = repeat_timeout(config.actual.velocity);
  std::optional<Vector3d> start;
  std::optional<Pose> last;
  Nanoseconds changed_at = 0;
  bool repeated = false;
  std::size_t changes = 0;
  std::size_t changes_after_repeats = 0;
  for (const Sample& sample : series.samples) {
    const MotionRow row = row_of(series, sample, config);
    if (row.linear.allFinite() && row.angular.allFinite()) {
      survey.has_twists = true;
      survey.twists_move = survey.twists_move || !row.linear.isZero(0) || !row.angular.isZero(0);
      survey.twists_sideways = survey.twists_sideways || row.linear.y() != 0;
      survey.twists_turn = survey.twists_turn || !row.angular.isZero(0);
    }
    if (const Vector3d position = features::position_of(row.pose); position.allFinite()) {
      if (!start) start = position;
      survey.positions_move = survey.positions_move || (position - *start).norm() > 0.5;
    }
    if (!features::is_possible(row.pose)) continue;
    const bool same = row.pose == last;
    if (last && !same) {
      ++changes;
      survey.poses_turn = survey.poses_turn || row.pose.orientation != last->orientation;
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

OdometrySurvey survey_odometry(Series& series, const RobotConfig& config) {
  OdometrySurvey survey;
  survey_contents(series, config, survey);
  features::VelocityOptions options = config.actual.velocity;
  options.updates = 1;
  if (survey.poses_repeat) options.repeat_timeout = repeat_timeout(options);
  features::VelocityEstimator estimator(options);
  std::optional<MotionRow> last;
  Nanoseconds last_time = 0;
  Integrals stretch;
  double total = 0;
  for (const Sample& sample : series.samples) {
    const MotionRow row = row_of(series, sample, config);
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
