#include "senses.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "terrain/base/error.hpp"

namespace terrain::live {
namespace {

bool is_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

}  // namespace

Senses::Senses(const Wiring& wiring, control::Pipeline& pipeline)
    : wiring_(wiring), pipeline_(pipeline), feed_(wiring.config.features, pipeline.features()) {
  control::FeatureStore& store = pipeline.features();
  for (const Wire& wire : wiring.wires) {
    for (const std::string& modality : wire.modalities) store.set_max_age(store.find(modality).value(), wire.max_age);
  }
  reset();
}

void Senses::reset() {
  pipeline_.forget_samples();
  feed_.reset();
  tracker_.emplace(wiring_.config);
  pose_.reset();
}

void Senses::prepare(const Wire& wire, const streams::Decoder& decoder) {
  const control::FeatureStore& store = pipeline_.features();
  for (const std::string& modality : wire.modalities) {
    if (wire.role.sensor()) continue;
    columns_[modality] = columns_of(wire, modality, decoder, store.inputs()[store.find(modality).value()].width);
  }
  if (wire.role == Role::kWheels) wheel_columns_ = columns_of(wire, "wheels", decoder, 0);
  if (wire.role == Role::kActual) tracker_.emplace(wiring_.config);  // its mount is known now
}

/// Plain numbers are found by name, since ingest leaves out those that were never measured. `width` may be 0 for any.
std::vector<std::size_t> Senses::columns_of(const Wire& wire, const std::string& modality,
                                            const streams::Decoder& decoder, std::size_t width) const {
  const features::FeatureSettings& settings = wiring_.config.features;
  std::vector<std::size_t> columns(width > 0 ? width : decoder.width);
  std::iota(columns.begin(), columns.end(), 0);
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
    pipeline_.add_gyro(time, row[2]);
    feed_.add(features::SensorKind::kImu, time,
              features::ImuData{time, {{row[0], row[1], row[2]}, {row[3], row[4], row[5]}}});
  } else if (const auto sensor = wire.role.sensor()) {
    feed_.add_row(*sensor, time, row.data());
  } else {
    if (wire.role == Role::kWheels) pipeline_.add_wheels(time, pick(wheel_columns_, row));
    take_values(wire, time, row);
  }
  return true;
}

void Senses::take_command(Nanoseconds time, const Command& command) {
  tracker_->add(Role::kExpected, time, command);
}

std::span<const double> Senses::pick(const std::vector<std::size_t>& columns, std::span<const double> row) {
  picked_.clear();
  for (const std::size_t column : columns) picked_.push_back(column < row.size() ? row[column] : NAN);
  return picked_;
}

void Senses::take_values(const Wire& wire, Nanoseconds time, std::span<const double> row) {
  for (const std::string& modality : wire.modalities)
    feed_.add_values(modality, time, pick(columns_.at(modality), row));
}

void Senses::take_motion(const Wire& wire, Nanoseconds time, std::span<const double> row) {
  const streams::MotionSample sample = tracker_->add(wire.role, time, row);
  if (sample.pose) pose_ = {sample.time, *sample.pose};
  if (!sample.behavior) return;
  take_values(wire, sample.time, *sample.behavior);
  const Command all = sample.with_sideways(wiring_.config);
  const auto motion = std::span<const double>(all).first(wiring_.config.behaviors);
  // Across a jump of the pose the last velocity stands, and ages.
  if (is_finite(motion)) pipeline_.add_motion(sample.time, motion);
}

}  // namespace terrain::live
