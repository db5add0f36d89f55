#include <fmt/core.h>

#include "sensors/sensor_decoders.hpp"
#include "terrain/base/error.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/topics.hpp"

namespace terrain::streams {
namespace {

// Past the range of any IMU.
constexpr double kMaxTurnRate = 100;       // rad/s
constexpr double kMaxAcceleration = 2000;  // m/s²
/// How long (s) an acceleration serves the turn rates that come apart from it.
constexpr double kLongestHalfHeld = 0.25;

bool is_marked_unmeasured(const Value& message, const char* covariance) {
  const auto first = message.find(covariance);
  return first && first->number() == -1;
}

/// Makes rows from messages that hold turn rates, acceleration or both. The orientation is not read: drivers send zeros
/// or the identity for "none", with or without saying so.
class ImuRows {
 public:
  ImuRows(double acceleration_scale, bool in_halves) : scale_(acceleration_scale), in_halves_(in_halves) {}

  bool operator()(const Value& message, Reading& reading, Workspace& /*workspace*/) {
    const Eigen::Quaterniond rotation = features::rotation_of(reading.mount);
    Eigen::Vector3d turning = rotation * Eigen::Vector3d(vector_of(message["angular_velocity"]).data());
    Eigen::Vector3d force = scale_ * (rotation * Eigen::Vector3d(vector_of(message["linear_acceleration"]).data()));
    bool has_turning = !is_marked_unmeasured(message, "angular_velocity_covariance[0]");
    bool has_force = !is_marked_unmeasured(message, "linear_acceleration_covariance[0]");
    if (!has_turning && !has_force) has_turning = has_force = true;  // such a driver means "covariance unknown"
    if (in_halves_ && has_turning && has_force) {                    // unmarked halves have zeros for each other
      has_force = !force.isZero(0);
      has_turning = !has_force;
    }
    if (has_force) std::tie(force_, force_stamp_) = std::pair(force, reading.stamp);
    seen_turning_ = seen_turning_ || has_turning;
    if (!has_turning && (seen_turning_ || in_halves_)) return false;

    // A half that is never measured is zero. One that has stopped makes the row missing.
    if (!has_turning) turning.setZero();
    if (!has_force) {
      const bool fresh = force_stamp_ && std::abs(seconds_between(*force_stamp_, reading.stamp)) <= kLongestHalfHeld;
      if (!fresh && (force_stamp_ || in_halves_)) return force_stamp_.has_value();
      force = force_;
    }
    if (turning.norm() < kMaxTurnRate && force.norm() < kMaxAcceleration) {
      Eigen::Vector3d::Map(reading.values.data()) = turning;
      Eigen::Vector3d::Map(&reading.values[3]) = force;
    }
    return true;
  }

 private:
  double scale_;
  bool in_halves_;
  bool seen_turning_ = false;
  Eigen::Vector3d force_ = Eigen::Vector3d::Zero();
  std::optional<Nanoseconds> force_stamp_;
};

}  // namespace

const Topic* accelerometer_beside(const Feed& feed, std::string name) {
  const std::size_t at = name.rfind("gyro");
  const Topic* half = at == std::string::npos ? nullptr : feed.find_topic(name.replace(at, 4, "accel"));
  return half != nullptr && half->count > 0 && half->type.ends_with("/Imu") ? half : nullptr;
}

Decoder imu_decoder(const Sources& sources, const Topic& topic) {
  const SourceConfig& source = sources.config.sources.at(Role::kImu);
  const Topic* half = source.accelerometer.empty() ? accelerometer_beside(sources.feed, topic.name)
                                                   : sources.feed.find_topic(source.accelerometer);
  if (!source.accelerometer.empty() && (half == nullptr || half == &topic || !half->type.ends_with("/Imu"))) {
    throw Error(sources.feed.name(), "there is no second topic of Imu messages named " + source.accelerometer,
                "see --list, and correct imu.accelerometer");
  }
  Decoder decoder{
      .width = 6, .decode = ImuRows(source.acceleration_scale.value_or(1), half != nullptr), .mounted = true};
  if (half == nullptr) return decoder;
  prepare_mount(sources, Role::kImu, *half);
  sources.findings.notes.push_back(
      fmt::format("imu: turn rates from {}, and acceleration from {}", topic.name, half->name));
  decoder.partner = half;
  decoder.settle = [name = half->name](SourceConfig& settled) { settled.accelerometer = name; };
  return decoder;
}

}  // namespace terrain::streams
