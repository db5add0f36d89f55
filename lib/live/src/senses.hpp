#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "receiver.hpp"

namespace terrain::live {

/// Holds the newest of what the sensors say, and makes of it the controller's frame and measurement.
class Senses {
 public:
  Senses(const Wiring& wiring, std::vector<control::InputBlock> inputs);

  /// As Receiver::Listener's.
  void prepare(const Wire& wire, const streams::Decoder& decoder);
  bool take_row(const Wire& wire, Nanoseconds time, std::span<const double> row);
  /// What the base obeys. Positions without a heading need it to tell forward from reverse.
  void take_command(Nanoseconds time, const Behavior& command);

  /// NaN for what is missing or stale.
  std::span<const float> frame(Nanoseconds now);
  /// Call once a frame. `world` places the poses' fixed frame in the route's; without it there is no pose.
  /// Valid until the next call of any kind.
  control::Measurement measurement(Nanoseconds now, const std::optional<features::Pose>& world);

  bool has_motion() const { return motion_time_.has_value(); }
  void reset();

 private:
  /// What is held of one modality.
  struct Slot {
    std::size_t offset = 0;
    double max_age = 0;
    std::vector<std::size_t> columns;  ///< of its role's row
    std::vector<float> values;
    std::optional<Nanoseconds> time{};
  };

  std::vector<std::size_t> columns_of(const Wire& wire, const std::string& modality, const streams::Decoder& decoder,
                                      std::size_t width) const;
  void hold(const Wire& wire, Nanoseconds time, std::span<const double> row);
  void take_motion(const Wire& wire, Nanoseconds time, std::span<const double> row);
  void take_imu(const Wire& wire, Nanoseconds time, std::span<const double> row);

  const Wiring& wiring_;
  std::map<std::string, Slot> slots_;
  std::vector<float> frame_;
  std::optional<features::ImuFeatures> imu_;

  std::optional<streams::MotionTracker> tracker_;
  Behavior motion_{};
  std::optional<Nanoseconds> motion_time_;
  features::Pose pose_;
  std::optional<Nanoseconds> pose_time_;

  double gyro_ = 0;  ///< the mean of `gyro_samples_` since the last frame, or without any the last mean
  int gyro_samples_ = 0;
  std::optional<Nanoseconds> gyro_time_;
  std::vector<std::size_t> wheel_columns_;
  std::vector<double> wheels_;
  std::optional<Nanoseconds> wheels_time_;
};

}  // namespace terrain::live
