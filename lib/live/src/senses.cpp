#include "senses.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "terrain/base/error.hpp"
#include "terrain/features/geometry.hpp"

namespace terrain::live {
namespace {

/// A gyro or wheel speed that is older is no prompt measurement, s.
constexpr double kPromptAge = 0.1;

bool is_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

double age_of(const std::optional<Nanoseconds>& time, Nanoseconds now) {
  return time ? std::max(0.0, features::to_seconds(now - *time)) : std::numeric_limits<double>::infinity();
}

}  // namespace

Senses::Senses(const Wiring& wiring, std::vector<control::InputBlock> inputs) : wiring_(wiring) {
  for (const control::InputBlock& input : inputs) frame_.resize(input.offset + input.width, NAN);
  const std::map<std::string, int> counts = features::feature_counts(wiring.config.features);
  for (const Wire& wire : wiring.wires) {
    for (const std::string& modality : wire.modalities) {
      const control::InputBlock& input = *std::ranges::find(inputs, modality, &control::InputBlock::name);
      if (counts.contains(modality) && counts.at(modality) != input.width) {
        throw std::invalid_argument(fmt::format("the settings of \"{}\" give {} values, but its weights take {}",
                                                modality, counts.at(modality), input.width));
      }
      slots_[modality] = {static_cast<std::size_t>(input.offset), wire.max_age, {}, std::vector<float>(input.width)};
    }
  }
  reset();
}

void Senses::reset() {
  for (auto& [modality, slot] : slots_) slot.time.reset();
  if (slots_.contains("imu")) imu_.emplace(wiring_.config.features.imu.value_or(features::ImuSettings()));
  tracker_.emplace(wiring_.config);
  motion_time_ = pose_time_ = gyro_time_ = wheels_time_ = std::nullopt;
}

void Senses::prepare(const Wire& wire, const streams::Decoder& decoder) {
  for (const std::string& modality : wire.modalities) {
    Slot& slot = slots_.at(modality);
    slot.columns = columns_of(wire, modality, decoder, slot.values.size());
  }
  if (wire.role == Role::kWheels) wheel_columns_ = columns_of(wire, "wheels", decoder, 0);
  if (wire.role == Role::kActual) tracker_.emplace(wiring_.config);  // its mount is known now
}

/// Plain numbers are found by name, since ingest leaves out those that were never measured. `width` may be 0 for any.
std::vector<std::size_t> Senses::columns_of(const Wire& wire, const std::string& modality,
                                            const streams::Decoder& decoder, std::size_t width) const {
  const features::FeatureSettings& settings = wiring_.config.features;
  std::vector<std::size_t> columns(width > 0 ? width : decoder.width);
  std::iota(columns.begin(), columns.end(), modality == "lbp" && settings.hog ? feature_count(*settings.hog) : 0);
  if (decoder.names.empty() || wire.role == Role::kActual) return columns;

  const auto trained = settings.values.find(modality);
  if (trained == settings.values.end()) {
    if (columns.size() == decoder.width) return columns;
    throw Error(wire.source.topic, fmt::format("gives {} values, but the model takes {}", decoder.width, width),
                "name its fields in the config");
  }
  columns.clear();
  for (const std::string& name : trained->second) {
    const auto found = std::ranges::find(decoder.names, name);
    if (found == decoder.names.end()) {
      throw Error(wire.source.topic, "has no value \"" + name + "\"", "use the topic and fields of the recordings");
    }
    columns.push_back(found - decoder.names.begin());
  }
  return columns;
}

bool Senses::take_row(const Wire& wire, Nanoseconds time, std::span<const double> row) {
  if (wire.role == Role::kActual) {
    if (std::ranges::none_of(row, [](double value) { return std::isfinite(value); })) return false;
    take_motion(wire, time, row);
    return true;
  }
  tracker_->add(wire.role, time, row);
  if (wire.role == Role::kImu) {
    if (!is_finite(row)) return false;
    take_imu(wire, time, row);
    return true;
  }
  if (wire.role == Role::kWheels) {
    wheels_.clear();
    for (const std::size_t column : wheel_columns_) wheels_.push_back(row[column]);
    wheels_time_ = is_finite(wheels_) ? std::optional(time) : std::nullopt;
  }
  hold(wire, time, row);
  return true;
}

void Senses::take_command(Nanoseconds time, const Behavior& command) {
  tracker_->add(Role::kExpected, time, std::array{command[0], command[1], 0.0});
}

void Senses::hold(const Wire& wire, Nanoseconds time, std::span<const double> row) {
  for (const std::string& modality : wire.modalities) {
    Slot& slot = slots_.at(modality);
    std::ranges::transform(slot.columns, slot.values.begin(),
                           [&](std::size_t column) { return static_cast<float>(row[column]); });
    slot.time = time;
  }
}

void Senses::take_motion(const Wire& wire, Nanoseconds time, std::span<const double> row) {
  const streams::MotionSample sample = tracker_->add(wire.role, time, row);
  if (sample.pose) std::tie(pose_, pose_time_) = std::pair(*sample.pose, sample.time);
  if (!sample.behavior) return;
  hold(wire, sample.time, *sample.behavior);
  // Across a jump of the pose the last velocity stands, and ages.
  if (is_finite(*sample.behavior)) std::tie(motion_, motion_time_) = std::pair(*sample.behavior, sample.time);
}

void Senses::take_imu(const Wire& wire, Nanoseconds time, std::span<const double> row) {
  ++gyro_samples_;
  gyro_ += (row[2] - gyro_) / gyro_samples_;
  gyro_time_ = time;
  if (!imu_ || wire.modalities.empty()) return;
  if (imu_->add(time, {{row[0], row[1], row[2]}, {row[3], row[4], row[5]}})) slots_.at("imu").time = time;
}

std::span<const float> Senses::frame(Nanoseconds now) {
  for (auto& [modality, slot] : slots_) {
    const auto out = frame_.begin() + static_cast<std::ptrdiff_t>(slot.offset);
    if (age_of(slot.time, now) > slot.max_age) {
      std::fill_n(out, slot.values.size(), NAN);
      continue;
    }
    if (imu_ && modality == "imu") imu_->compute(slot.values);
    std::ranges::copy(slot.values, out);
  }
  return frame_;
}

control::Measurement Senses::measurement(Nanoseconds now, const std::optional<features::Pose>& world) {
  control::Measurement measured;
  if (motion_time_) measured = {motion_, age_of(motion_time_, now)};
  if (pose_time_ && world) {
    const features::Pose pose = features::compose(*world, pose_);
    const Eigen::Vector3d forward = features::rotation_of(pose) * Eigen::Vector3d::UnitX();
    measured.pose = {pose.position[0], pose.position[1], std::atan2(forward.y(), forward.x())};
    measured.pose_age = age_of(pose_time_, now);
  }
  if (age_of(gyro_time_, now) <= kPromptAge) measured.gyro_yaw_rate = gyro_;
  if (age_of(wheels_time_, now) <= kPromptAge) measured.wheels = wheels_;
  gyro_samples_ = 0;
  return measured;
}

}  // namespace terrain::live
