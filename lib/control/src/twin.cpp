#include <stdexcept>

#include "terrain/control/twin_motion.hpp"

namespace terrain::control {

const Twin::Ground& Twin::ground(std::string_view terrain) const {
  const auto found = std::ranges::find(grounds.begin() + 1, grounds.end(), terrain, &Ground::terrain);
  return found != grounds.end() ? *found : grounds.front();
}

Twin::Parameters within_bounds(Twin::Parameters parameters) {
  constexpr std::array<std::array<double, 2>, Twin::kGain> kBounds = {
      {{0, kLongestDeadTime}, {0, 10}, {0, 2}, {0, 0.9}, {0, 10}, {0, 3}, {-0.5, 0.95}, {0, 10}, {0, 20}}};
  for (int column = 0; column < Twin::kGain; ++column) {
    parameters.col(column) = parameters.col(column).cwiseMax(kBounds[column][0]).cwiseMin(kBounds[column][1]);
  }
  // One that takes minutes leaves a plain dead band to any driver, and steady values must not wait for it.
  auto wind_up = parameters.col(Twin::kWindUp).array();
  wind_up = (wind_up < kSlowestWindUp).select(0, wind_up);
  return parameters;
}

void validate(const Twin& twin, Eigen::Index behaviors) {
  const auto is_sound = [&](const Twin::Parameters& values) {
    return values.rows() == twin_outputs(behaviors) && values.allFinite() && values == within_bounds(values);
  };
  const auto is_whole = [&](const Twin::Ground& ground) {
    return is_sound(ground.parameters) && std::ranges::all_of(ground.replicates, is_sound) &&
           ground.commands.rows() > 0 && ground.commands.cols() == behaviors && ground.commands.allFinite();
  };
  if (!std::ranges::all_of(twin.grounds, is_whole) || twin.range.size() != behaviors || !twin.range.allFinite() ||
      twin.range.minCoeff() <= 0) {
    throw std::invalid_argument("a part of the twin has the wrong shape or is out of range");
  }
  const Twin::Sensors& sensors = twin.sensors;
  const auto is_time = [](double seconds) { return seconds > -1 && seconds <= 10; };
  const std::array times = {sensors.pose_lateness, sensors.smoothing, sensors.period, sensors.latency,
                            sensors.wheel_lateness};
  if (!std::ranges::all_of(times, is_time) || sensors.noise.size() != behaviors ||
      !std::isfinite(sensors.noise.sum() + sensors.gyro_noise + sensors.wheel_noise)) {
    throw std::invalid_argument("a delay or noise of the twin's sensors is out of range");
  }
}

TwinMotion::TwinMotion(const Twin::Parameters& parameters, Eigen::VectorXd range, double rate_hz)
    : range_(std::move(range)),
      dead_frames_(rate_hz * parameters.col(Twin::kDeadTime)),
      past_(Eigen::MatrixXd::Zero(range_.size(), static_cast<Eigen::Index>(dead_frames_.maxCoeff()) + 2)),
      shaped_(Eigen::VectorXd::Zero(parameters.rows())),
      outputs_(shaped_) {
  for (const auto& row : parameters.rowwise()) channels_.emplace_back(row, 1 / rate_hz);
}

double TwinMotion::steady(Eigen::Index output) const {
  const auto other = [&](int which) {
    const Eigen::Index input = other_input(range_.size(), output, which);
    return input < 0 ? 0 : shaped_[input];
  };
  return channels_[output].steady(shaped_[output], other(0), other(1));
}

const Eigen::VectorXd& TwinMotion::step(const Eigen::Ref<const Eigen::VectorXd>& command) {
  newest_ = (newest_ + past_.cols() - 1) % past_.cols();
  for (Eigen::Index axis = 0; axis < range_.size(); ++axis) {
    past_(axis, newest_) = channels_[axis].shape(command[axis] / range_[axis]);
    const auto whole = static_cast<Eigen::Index>(dead_frames_[axis]);
    const auto back = [&](Eigen::Index frames) { return past_(axis, (newest_ + frames) % past_.cols()); };
    shaped_[axis] = back(whole) + (dead_frames_[axis] - static_cast<double>(whole)) * (back(whole + 1) - back(whole));
  }
  for (Eigen::Index output = 0; output < outputs_.size(); ++output) {
    outputs_[output] = output_unit(range_, output) * channels_[output].respond(steady(output));
  }
  return outputs_;
}

const Eigen::VectorXd& TwinMotion::settle(const Eigen::Ref<const Eigen::VectorXd>& command) {
  for (Eigen::Index axis = 0; axis < range_.size(); ++axis) {
    past_.row(axis).setConstant(shaped_[axis] = channels_[axis].hold(command[axis] / range_[axis]));
  }
  for (Eigen::Index output = 0; output < outputs_.size(); ++output) {
    outputs_[output] = output_unit(range_, output) * channels_[output].settle(steady(output));
  }
  return outputs_;
}

Eigen::MatrixXd steady_outputs(const Twin::Parameters& parameters, const Eigen::VectorXd& range,
                               const Eigen::MatrixXd& commands) {
  TwinMotion motion(parameters, range, 1);
  Eigen::MatrixXd outputs(commands.rows(), parameters.rows());
  for (Eigen::Index row = 0; row < commands.rows(); ++row) outputs.row(row) = motion.settle(commands.row(row));
  return outputs;
}

Eigen::VectorXd steady_gains(const Twin::Parameters& parameters, const Eigen::VectorXd& range,
                             const Eigen::MatrixXd& commands) {
  constexpr double kTiny = 1e-12;
  const Eigen::MatrixXd outputs = steady_outputs(parameters, range, commands).leftCols(commands.cols());
  return (outputs.cwiseProduct(commands).colwise().sum().array() + kTiny) /
         (commands.colwise().squaredNorm().array() + kTiny);
}

}  // namespace terrain::control
