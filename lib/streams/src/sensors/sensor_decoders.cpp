#include <fmt/core.h>

#include "sensors/sensor_decoders.hpp"
#include "terrain/base/error.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/compressed_images.hpp"
#include "terrain/streams/names.hpp"
#include "terrain/streams/topics.hpp"

namespace terrain::streams {
namespace {

features::SensorData camera_data(const Value& message, const Pose& /*mount*/, Workspace& workspace) {
  return camera_image_of(message, workspace.pixels);
}

features::SensorData cloud_data(const Value& message, const Pose& mount, Workspace& /*workspace*/) {
  return features::CloudData{cloud_of(message), mount};
}

features::SensorData scan_data(const Value& message, const Pose& mount, Workspace& workspace) {
  const std::vector<double> numbers = message["ranges"].numbers();
  workspace.ranges.assign(numbers.begin(), numbers.end());
  features::ScanView scan{workspace.ranges, message["angle_min"].number(), message["angle_increment"].number(),
                          message["range_min"].number()};
  if (const double limit = message["range_max"].number(); limit > 0) scan.range_max = limit;
  return features::ScanData{scan, mount};
}

Decoder stop_decoder() {
  return {1, [](const Value& message, Reading& reading, Workspace&) {
            if (message["data"].number() == 0) reading.values[0] = 0;
            return true;
          }};
}

Decoder plain_decoder(const Sources& sources, const Role& role, const Topic& topic) {
  const Feed& feed = sources.feed;
  const SourceConfig& source = sources.config.sources.at(role);
  if (!source.fields.empty()) return fields_decoder(feed, topic, source.fields);
  if (role == Role::kRoute) return fields_decoder(feed, topic, {"vector.x", "vector.y"});
  if (role == Role::kBattery) return fields_decoder(feed, topic, {"voltage", "current"});
  if (last_part(topic.type) == "Feedback") {
    return fields_decoder(feed, topic, {"drivers[0].current", "drivers[1].current"});
  }
  std::vector<std::string> joints =
      source.joints.empty() ? sources.config.sources.at(Role::kWheels).joints : source.joints;
  if (joints.empty()) joints = wheel_joints(feed, topic);
  return joints_decoder(feed, topic, role == Role::kWheels ? "velocity" : "effort", joints);
}

}  // namespace

Decoder feature_decoder(const Sources& sources, const Role& role, SensorReader read) {
  const auto decode = [read = std::move(read)](const Value& message, Reading& reading, Workspace& workspace) {
    std::vector<float>& row = workspace.features;
    row.resize(reading.values.size());
    row.back() = static_cast<float>(workspace.extractor.compute(read(message, reading.mount, workspace), row));
    std::ranges::copy(row, reading.values.begin());
    return true;
  };
  const auto sensor = role.sensor();
  const std::size_t width = sensor ? row_width(sources.config.features, *sensor) : 0;
  return {.width = width + 1, .decode = decode, .heavy = true, .mounted = role.has(Role::kMounted)};
}

void prepare_mount(const Sources& sources, const Role& role, const Topic& topic) {
  peek(sources.feed, topic, [&](const Value& message) {
    sources.mounts.prepare(role, frame_of(message));
    return true;
  });
}

Decoder sensor_decoder(const Sources& sources, const Role& role, const Topic& topic) {
  if (role == Role::kCamera) return feature_decoder(sources, role, camera_data);
  if (role == Role::kStop) return stop_decoder();
  if (role.has(Role::kPlainNumbers)) return plain_decoder(sources, role, topic);

  prepare_mount(sources, role, topic);
  if (role == Role::kImu) return imu_decoder(sources, topic);
  if (role == Role::kDepth) return depth_decoder(sources, topic);
  return feature_decoder(sources, role, role == Role::kScan ? scan_data : cloud_data);
}

}  // namespace terrain::streams
