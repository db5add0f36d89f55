#include <fmt/core.h>

#include "sensors/sensor_decoders.hpp"
#include "terrain/base/error.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/compressed_images.hpp"
#include "terrain/streams/names.hpp"
#include "terrain/streams/topics.hpp"

namespace terrain::streams {
namespace {

Decoder camera_decoder(const features::FeatureSettings& settings) {
  const std::size_t hog = settings.hog ? feature_count(*settings.hog) : 0;
  const std::size_t lbp = settings.lbp ? feature_count(*settings.lbp) : 0;
  const double top = std::min(settings.hog ? settings.hog->region.top : 1, settings.lbp ? settings.lbp->region.top : 1);
  return feature_decoder(hog + lbp, false,
                         [hog, top](const Value& message, const Pose&, Workspace& workspace, std::span<float> out) {
                           workspace.image_features.compute(camera_image_of(message, workspace.pixels, top),
                                                            out.first(hog), out.subspan(hog));
                         });
}

Decoder cloud_decoder(std::size_t cells) {
  return feature_decoder(
      cells + 1, true, [cells](const Value& message, const Pose& mount, Workspace& workspace, std::span<float> out) {
        out.back() = static_cast<float>(workspace.grid.compute(cloud_of(message), mount, out.first(cells)));
      });
}

Decoder scan_decoder(const features::ScanSettings& settings) {
  return feature_decoder(feature_count(settings), true,
                         [settings](const Value& message, const Pose& mount, Workspace&, std::span<float> out) {
                           const std::vector<double> numbers = message["ranges"].numbers();
                           const std::vector<float> ranges(numbers.begin(), numbers.end());
                           features::ScanView scan{ranges, message["angle_min"].number(),
                                                   message["angle_increment"].number(), message["range_min"].number()};
                           if (const double limit = message["range_max"].number(); limit > 0) scan.range_max = limit;
                           features::scan_features(settings, scan, mount, out);
                         });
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

Decoder feature_decoder(std::size_t width, bool mounted,
                        std::function<void(const Value&, const Pose&, Workspace&, std::span<float>)> compute) {
  const auto decode = [compute = std::move(compute)](const Value& message, Reading& reading, Workspace& workspace) {
    workspace.features.resize(reading.values.size());
    compute(message, reading.mount, workspace, workspace.features);
    std::copy(workspace.features.begin(), workspace.features.end(), reading.values.begin());
    return true;
  };
  return {.width = width, .decode = decode, .heavy = true, .mounted = mounted};
}

void prepare_mount(const Sources& sources, const Role& role, const Topic& topic) {
  peek(sources.feed, topic, [&](const Value& message) {
    sources.mounts.prepare(role, frame_of(message));
    return true;
  });
}

Decoder sensor_decoder(const Sources& sources, const Role& role, const Topic& topic) {
  const features::FeatureSettings& settings = sources.config.features;
  if (role == Role::kCamera) return camera_decoder(settings);
  if (role == Role::kStop) return stop_decoder();
  if (role.has(Role::kPlainNumbers)) return plain_decoder(sources, role, topic);

  prepare_mount(sources, role, topic);
  if (role == Role::kImu) return imu_decoder(sources, topic);
  if (role == Role::kScan) return scan_decoder(settings.scan.value_or(features::ScanSettings()));
  const std::size_t cells = feature_counts(settings).at("elevation");
  return role == Role::kCloud ? cloud_decoder(cells) : depth_decoder(sources, topic, cells);
}

}  // namespace terrain::streams
