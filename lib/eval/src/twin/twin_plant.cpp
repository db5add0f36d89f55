#include "twin/twin_plant.hpp"

namespace terrain::eval {
namespace {

constexpr double kPlaceSlack = 0.1;  // m within which the recording goes on by time, as in a turn on the spot
constexpr double kStanding = 0.1;    // of the recorded motion
constexpr double kMostActivity = 1.5;
constexpr double kStillness = 0.02;  // of the range
constexpr double kMostHeldBack =
    0.8;  // of the speed: ground that stopped the robot for a while does not do so for ever

}  // namespace

TwinPlant::TwinPlant(const TwinTrials& trials, const TwinCourse& course, const sim::TrialPlan& plan, double later)
    : trials_(&trials),
      course_(&course),
      run_(&trials.dataset().runs[course.drive.run]),
      plan_(&plan),
      later_(later),
      rate_hz_(trials.dataset().rate_hz),
      route_(course.route) {}

void TwinPlant::connect(const control::Model& model, control::Pipeline& pipeline, bool features) {
  pipeline_ = &pipeline;
  wheel_weights_ = model.response.wheel_weights;
  features_ = features;
}

void TwinPlant::reset() {
  const control::Twin& twin = trials_->twin();
  control::Twin::Sensors sensors = twin.sensors;
  sensors.latency = plan_->pose_delay.value_or(sensors.latency);
  Random random(derive_seed(plan_->seed, "parameters"));
  control::Twin::Parameters parameters = learn::draw_parameters(twin.ground(run_->terrain), random);
  parameters.col(control::Twin::kDeadTime).array() += later_;
  robot_.emplace(parameters, twin.range, sensors, rate_hz_,
                 Eigen::Vector3d(plan_->start.x, plan_->start.y, plan_->start.yaw), derive_seed(plan_->seed, "noise"));
  progress_.emplace(route_);
  row_ = 0;
  pipeline_->forget_samples();
}

/// The recording goes on in proportion to how much the twin moves, but keeps near its place. Pushes come at that same
/// pace, so a robot that stands is left alone, and one that lingers is not pushed again.
void TwinPlant::advance(const Eigen::VectorXd& command) {
  const learn::Retraced& drive = course_->drive;
  const Eigen::VectorXd& range = trials_->twin().range;
  const auto size_of = [&](const Eigen::Vector3d& motion) {
    return std::hypot(motion[0] / range[0], motion[1] / range[1], motion[2] / control::output_unit(range, 2));
  };
  const double along = progress_->update(robot_->pose().head<2>()).along;
  const auto row_at = [&](double metres) {
    const std::vector<double>& places = course_->along;
    return static_cast<double>(std::ranges::lower_bound(places.begin(), places.end() - 1, metres) - places.begin());
  };
  const double first = row_at(along - kPlaceSlack);
  const double last = row_at(along + kPlaceSlack);

  const Eigen::VectorXd& modelled = robot_->drive(command);
  const double activity =
      std::min(kMostActivity, size_of(modelled) / std::max(size_of(drive.modelled.row(row())), kStillness));
  const double pace = std::clamp(last - row_, 0.0, activity);
  Eigen::VectorXd push = pace * drive.push.row(row());
  if (push[0] * modelled[0] < -kMostHeldBack * modelled[0] * modelled[0]) push[0] = -kMostHeldBack * modelled[0];
  robot_->move(modelled + push, modelled[0] + pace * drive.wheel_push[row()]);

  row_ = std::max(row_ + pace, first);
  // One that stands goes round the frames of its place, so that no one frame's noise holds it there.
  if (activity < kStanding) row_ = row_ + 1 > last ? first : row_ + 1;
}

control::Nanoseconds TwinPlant::read() {
  const control::Nanoseconds now = robot_->read(*pipeline_, wheel_weights_);
  if (!features_) return now;
  const learn::OwnMotion::Causes change =
      learn::OwnMotion::causes(*robot_) - learn::OwnMotion::causes(trials_->dataset(), course_->drive, row());
  for (const control::InputBlock& input : pipeline_->features().inputs()) {
    if (input.name == "route" && !plan_->planner) continue;  // the controller makes it
    Eigen::VectorXd features = run_->features.at(input.name).row(course_->drive.frames[row()]).cast<double>();
    trials_->own_motion().shift(input.name, change, features);
    robot_->show(*pipeline_, input.name, std::move(features));
  }
  return now;
}

sim::Truth TwinPlant::truth() const {
  const Eigen::VectorXd& motion = robot_->motion();
  const Eigen::VectorXd change = rate_hz_ * (motion - robot_->motion(1 / rate_hz_));
  const Eigen::Vector3d& pose = robot_->pose();
  return {{pose.x(), pose.y(), 0},
          Eigen::Quaterniond(std::cos(pose.z() / 2), 0, 0, std::sin(pose.z() / 2)),
          motion.head(run_->actual.cols()),
          {change[0] - motion[1] * motion[2], change[2] + motion[1] * motion[0], 0},
          ""};
}

}  // namespace terrain::eval
