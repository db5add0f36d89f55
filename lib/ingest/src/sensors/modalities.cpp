#include "sensors/modalities.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <cmath>
#include <numeric>

#include "terrain/base/text.hpp"

namespace terrain::ingest {
namespace {

constexpr double kGravity = 9.80665;  // m/s²

/// What an IMU's samples hold over the whole run. A half that is always zero is not measured.
struct ImuSurvey {
  bool turns = false;
  bool accelerates = false;
  Eigen::Vector3d mean_acceleration = Eigen::Vector3d::Zero();
};

ImuSurvey survey_imu(Series& raw) {
  ImuSurvey survey;
  double count = 0;
  for (const Sample& sample : raw.samples) {
    const Eigen::Vector<double, 6> row(raw.read(sample).data());
    if (!row.allFinite() || row.isZero(0)) continue;
    survey.turns = survey.turns || !row.head<3>().isZero(0);
    survey.accelerates = survey.accelerates || !row.tail<3>().isZero(0);
    survey.mean_acceleration += row.tail<3>();
    ++count;
  }
  if (count > 0) survey.mean_acceleration /= count;
  return survey;
}

/// The factor from the IMU's acceleration to m/s².
double acceleration_scale(Stream& imu, const Eigen::Vector3d& mean, Findings& findings) {
  const bool in_g = !imu.source.acceleration_scale && std::abs(mean.norm() - 1) < 0.2;
  const double scale = in_g ? kGravity : 1;
  if (in_g) imu.source.acceleration_scale = scale;
  if (in_g) findings.notes.emplace_back("imu: acceleration is in g, and was converted to m/s²");
  if (mean.norm() < 0.8) {
    findings.notes.emplace_back("imu: acceleration holds no gravity, so the features do not show tilt");
  } else if (std::abs(scale * mean.norm() / kGravity - 1) > 0.3 || mean.z() < 0.7 * mean.norm()) {
    findings.warnings.push_back(fmt::format(
        "the mean acceleration of {} is ({:.1f}, {:.1f}, {:.1f}) m/s², not gravity along +z; check its unit, or give "
        "\"imu\": {{\"mount\": [x, y, z, roll, pitch, yaw]}} in the config",
        imu.topic->name, scale * mean.x(), scale * mean.y(), scale * mean.z()));
  }
  return scale;
}

/// The features at each sample, and then its raw values.
Series imu_series(Series& raw, const features::FeatureSettings& settings, const ImuSurvey& survey, double scale) {
  std::vector<float> computed(row_width(settings, features::SensorKind::kImu));
  std::vector<double> row(computed.size() + kRawImuWidth);
  Series series(row.size());
  features::RowExtractor extractor(settings);
  for (const Sample& sample : raw.samples) {
    const std::span<const double> read = raw.read(sample);
    const features::ImuSample values{{read[0], read[1], read[2]}, {scale * read[3], scale * read[4], scale * read[5]}};
    std::fill(row.begin(), row.end(), kMissing);
    if (extractor.compute(features::ImuData{sample.time, values}, computed) > 0) {
      auto out = std::copy(computed.begin(), computed.end(), row.begin());
      if (survey.turns) std::copy_n(values.angular_velocity.begin(), 3, out);
      if (survey.accelerates) std::copy_n(values.linear_acceleration.begin(), 3, out + 3);
    }
    series.append(sample.time, row);
  }
  return series;
}

void warn_of_empty_grid(Stream& stream, Findings& findings) {
  const std::vector<Sample>& samples = stream.series.samples;
  double filled = 0;
  for (const Sample& sample : samples) filled += stream.series.read(sample).back();
  const double share = filled / static_cast<double>(samples.size() * (stream.series.width() - 1));
  (share < 0.05 ? findings.warnings : findings.notes)
      .push_back(fmt::format("elevation: points of {} fill {:.0f}% of the cells{}", stream.topic->name, 100 * share,
                             share < 0.05 ? "; look at --preview, and check the mount and the grid's extent" : ""));
}

/// The columns of plain numbers that are measured at some time.
std::vector<std::size_t> measured_columns(Stream& stream, Findings& findings) {
  std::vector<bool> measured(stream.series.width());
  bool any_nonzero = false;
  for (const Sample& sample : stream.series.samples) {
    const std::span<const double> row = stream.series.read(sample);
    for (std::size_t column = 0; column < row.size(); ++column) {
      if (!std::isfinite(row[column])) continue;
      measured[column] = true;
      any_nonzero = any_nonzero || row[column] != 0;
    }
  }
  const bool asked_for = !stream.source.topics.empty();
  const bool optional_effort = stream.role == Role::kMotor && !asked_for;  // drivers fill it with NaN or zeros
  std::vector<std::size_t> columns;
  std::vector<std::string> lacking;
  for (std::size_t column = 0; column < measured.size(); ++column) {
    measured[column] ? columns.push_back(column) : lacking.push_back(stream.decoder.names[column]);
  }
  if (optional_effort && !any_nonzero) return {};
  if (!lacking.empty()) {
    (asked_for || columns.empty() ? findings.warnings : findings.notes)
        .push_back(fmt::format("{}: {} never measures {}, so that is left out", stream.role.name(), stream.topic->name,
                               join(lacking)));
  }
  return columns;
}

/// Replaces the IMU's raw series by its features. Returns false if it measures nothing.
bool compute_imu(Sensor& sensor, const features::FeatureSettings& settings, Findings& findings) {
  Stream& stream = *sensor.stream;
  const ImuSurvey survey = survey_imu(stream.series);
  if (!survey.turns && !survey.accelerates) {
    findings.warnings.push_back(stream.topic->name + " holds only zeros, so it is left out; check the IMU's driver");
    return false;
  }
  const double scale = survey.accelerates ? acceleration_scale(stream, survey.mean_acceleration, findings) : 1;
  if (!survey.turns || !survey.accelerates) {
    findings.notes.push_back(fmt::format("imu: {} measures no {}, so those features are zero", stream.topic->name,
                                         survey.turns ? "acceleration" : "turn rates"));
  }
  sensor.measures_acceleration = survey.accelerates;
  stream.series = imu_series(stream.series, settings, survey, scale);
  return true;
}

/// Enters the names of plain numbers in `settings`.
void add_columns(Sensor& sensor, features::FeatureSettings& settings, Findings& findings) {
  Stream& stream = *sensor.stream;
  const std::optional<features::SensorKind> kind = stream.role.sensor();
  if (!kind) {
    for (const std::size_t column : measured_columns(stream, findings)) {
      sensor.columns[stream.role.name()].push_back(column);
      settings.values[stream.role.name()].push_back(stream.decoder.names[column]);
    }
    return;
  }
  if (kind == features::SensorKind::kImu && !compute_imu(sensor, settings, findings)) return;
  if (kind == features::SensorKind::kRange) warn_of_empty_grid(stream, findings);
  for (const auto& [name, place] : row_layout(settings, *kind)) {
    std::vector<std::size_t>& columns = sensor.columns[name];
    columns.resize(place.count);
    std::iota(columns.begin(), columns.end(), place.first);
  }
}

}  // namespace

Modalities make_modalities(Streams& streams, const RobotConfig& config, Nanoseconds start, Nanoseconds end,
                           Findings& findings) {
  Modalities modalities{{}, config.features};
  std::set<std::string> present;
  for (auto& [role, stream] : streams) {
    if (is_behavior(role) || is_turn_aid(role) || role == Role::kStop) continue;
    Sensor sensor{&stream, stream.max_age(), {}};
    const double covered = stream.series.coverage(sensor.max_age, start, end);
    if (covered < 0.5 && stream.source.topics.empty()) {
      findings.warnings.push_back(fmt::format("{} covers only {:.0f}% of the run, so it is left out; --{} {} keeps it",
                                              stream.topic->name, 100 * covered, role.name(), stream.topic->name));
      continue;
    }
    add_columns(sensor, modalities.settings, findings);
    for (const auto& [name, columns] : sensor.columns) present.insert(name);
    if (!sensor.columns.empty()) modalities.sensors.push_back(std::move(sensor));
  }
  keep_modalities(modalities.settings, present);
  return modalities;
}

}  // namespace terrain::ingest
