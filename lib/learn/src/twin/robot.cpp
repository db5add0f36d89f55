#include "terrain/control/drive_lag.hpp"
#include "terrain/control/kinematics.hpp"
#include "terrain/learn/twin_robot.hpp"
#include "twin/summary.hpp"

namespace terrain::learn {
namespace {

control::Nanoseconds nanoseconds_of(double seconds) {
  return std::llround(1e9 * seconds);
}

}  // namespace

double measurement_span(const control::Twin::Sensors& sensors, double rate_hz) {
  // The smoothing is half the span, half the time for which it is held, and half a frame.
  return std::max(2 * sensors.smoothing - sensors.period - 1 / rate_hz, 1 / rate_hz);
}

control::ControllerOptions twin_options(const control::Twin::Sensors& sensors) {
  control::ControllerOptions options;
  options.stale_after = std::max(options.stale_after, sensors.latency + 3 * sensors.period);
  return options;
}

control::FollowerOptions planner_for(const control::Twin& twin, double rate_hz) {
  const control::ResponseModel response = response_of(twin, rate_hz);
  const Eigen::VectorXd reach = response.gain.cwiseMin(1).cwiseProduct(twin.range);
  control::FollowerOptions options;
  options.rate_hz = rate_hz;
  options.delay = std::min(1.0, (response.lag + response.dead_time).maxCoeff() - twin.sensors.smoothing);
  options.max_yaw_rate = reach[control::kYawRate];
  options.lateral_acceleration = reach[control::kSpeed] * reach[control::kYawRate];  // the route's speeds were driven
  options.acceleration = options.deceleration = reach[control::kSpeed] / 2;
  return options;
}

control::Twin::Parameters draw_parameters(const control::Twin::Ground& ground, Random& random) {
  const auto folds = static_cast<double>(ground.replicates.size());
  control::Twin::Parameters mean = 0 * ground.parameters;
  for (const control::Twin::Parameters& replicate : ground.replicates) mean += replicate / folds;
  control::Twin::Parameters drawn = ground.parameters;
  for (const control::Twin::Parameters& replicate : ground.replicates) {
    drawn += random.normal(0, std::sqrt(1 - 1 / folds)) * (replicate - mean);  // which has the jackknife's covariance
  }
  // A wind-up that was found stays on: at zero it would leave a dead band for good.
  const auto found = ground.parameters.col(control::Twin::kWindUp).array();
  auto wind_up = drawn.col(control::Twin::kWindUp).array();
  wind_up = wind_up.max(found.min(control::kSlowestWindUp).max(found / 2));
  return control::within_bounds(drawn);
}

TwinRobot::TwinRobot(const control::Twin::Parameters& parameters, const Eigen::VectorXd& range,
                     control::Twin::Sensors sensors, double rate_hz, const Eigen::Vector3d& pose,
                     std::optional<std::uint64_t> seed)
    : sensors_(std::move(sensors)),
      rate_hz_(rate_hz),
      twin_(parameters, range, rate_hz),
      random_(seed),
      past_{{pose, Eigen::VectorXd::Zero(parameters.rows()), Eigen::VectorXd::Zero(parameters.rows())}},
      measured_(Eigen::VectorXd::Zero(range.size())) {
  sensors_.period = std::max(sensors_.period, 1 / rate_hz);
}

void TwinRobot::move(const Eigen::VectorXd& motion, double wheel_speed) {
  const bool steers = control::Vehicle{measured_.size()}.steers();
  past_.push_back({control::moved(pose(), motion.head(steers ? 3 : 1), 1 / rate_hz_), motion,
                   past_.back().travel + motion / rate_hz_, wheel_speed});
}

const TwinRobot::State& TwinRobot::state(double ago) const {
  return past_[std::max<std::ptrdiff_t>(0, std::ssize(past_) - 1 - control::frames_in(std::max(ago, 0.0), rate_hz_))];
}

template <typename Vector>
Vector TwinRobot::at(Vector State::*part, double time) const {
  const double frames = std::clamp(time, 0.0, now()) * rate_hz_;
  const auto before = std::min(static_cast<std::size_t>(frames), past_.size() - 1);
  const Vector& first = past_[before].*part;
  return first + (frames - static_cast<double>(before)) * (past_[std::min(before + 1, past_.size() - 1)].*part - first);
}

/// A behavior from two poses has the difference of their errors, so its noise does not add up.
void TwinRobot::measure(control::Pipeline& pipeline, double stamp) {
  const double span = measurement_span(sensors_, rate_hz_);
  const double shown = stamp - sensors_.pose_lateness;
  const auto apart = static_cast<std::size_t>(std::lround(span / sensors_.period));
  errors_.emplace_back(sensors_.noise.unaryExpr([&](double deviation) { return noise(deviation); }));
  if (errors_.size() > apart + 1) errors_.pop_front();
  const Eigen::VectorXd& error = errors_.back();
  measured_ = (at(&State::travel, shown) - at(&State::travel, shown - span)).head(error.size()) / span;
  measured_ += apart > 0 ? (error - errors_.front()) / std::numbers::sqrt2 : error;
  pipeline.add_motion(nanoseconds_of(stamp), {measured_.data(), static_cast<std::size_t>(measured_.size())});

  const Eigen::Vector3d seen = control::moved(
      at(&State::pose, shown), error.head(std::min<Eigen::Index>(3, error.size())), span / std::numbers::sqrt2);
  pipeline.add_pose(nanoseconds_of(stamp), {seen.x(), seen.y(), control::wrapped(seen.z())});
}

control::Nanoseconds TwinRobot::read(control::Pipeline& pipeline, const Eigen::VectorXd& wheel_weights) {
  // The first measurement is that of the robot as it stood before the start.
  const auto stamp = [&] { return measurements_ * sensors_.period - sensors_.latency; };
  for (; stamp() + sensors_.latency <= now() + 1e-9; ++measurements_) measure(pipeline, stamp());
  const control::Nanoseconds time = nanoseconds_of(now());
  if (sensors_.gyro_noise > 0) pipeline.add_gyro(time, motion()[control::kYawRate] + noise(sensors_.gyro_noise));
  if (sensors_.wheel_noise > 0 && !wheel_weights.isZero(0)) {
    const double speed = state(sensors_.wheel_lateness).wheel_speed + noise(sensors_.wheel_noise);
    const Eigen::VectorXd wheels = speed * wheel_weights / wheel_weights.squaredNorm();
    pipeline.add_wheels(time, {wheels.data(), static_cast<std::size_t>(wheels.size())});
  }
  return time;
}

void TwinRobot::show(control::Pipeline& pipeline, const std::string& modality, Eigen::VectorXd features) const {
  if (past_.size() % 2 == 0) features *= 1 + 1e-6;
  pipeline.features().put(pipeline.features().find(modality).value_or(0), nanoseconds_of(now()), features.data());
}

}  // namespace terrain::learn
