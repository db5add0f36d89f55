#include <fmt/core.h>

#include "sensors/sensor_decoders.hpp"
#include "terrain/base/error.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/compressed_images.hpp"
#include "terrain/streams/names.hpp"
#include "terrain/streams/topics.hpp"

namespace terrain::streams {
namespace {

/// A decoder that runs in parallel, from a function that writes `width` features.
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

Decoder camera_decoder(const features::FeatureSettings& settings) {
  const std::size_t hog = settings.hog ? feature_count(*settings.hog) : 0;
  const std::size_t lbp = settings.lbp ? feature_count(*settings.lbp) : 0;
  return feature_decoder(
      hog + lbp, false, [hog](const Value& message, const Pose&, Workspace& workspace, std::span<float> out) {
        workspace.image_features.compute(camera_image_of(message, workspace.pixels), out.first(hog), out.subspan(hog));
      });
}

Decoder cloud_decoder(std::size_t cells) {
  return feature_decoder(
      cells + 1, true, [cells](const Value& message, const Pose& mount, Workspace& workspace, std::span<float> out) {
        out.back() = static_cast<float>(workspace.grid.compute(cloud_of(message), mount, out.first(cells)));
      });
}

/// The CameraInfo that the config names, or the one beside the image's topic.
const Topic* find_camera_info(const Sources& sources, std::string name) {
  const std::string& given = sources.config.sources.at("depth").camera_info;
  if (!given.empty()) return sources.feed.find_topic(given);
  const bool exported = name.rfind('/') == 0;  // with "_" for each "/"
  for (int level = 0; level < (exported ? 8 : 2) && !name.empty(); ++level) {
    const std::size_t end = name.find_last_of(exported ? "/_" : "/");
    if (end == std::string::npos) break;
    name.resize(end);
    if (const Topic* info = sources.feed.find_topic(name + "/camera_info")) return info;
  }
  return nullptr;
}

Decoder depth_decoder(const Sources& sources, const Topic& topic, std::size_t cells) {
  features::Intrinsics calibrated;
  double width = 0;
  double height = 0;
  const Topic* info = find_camera_info(sources, topic.name);
  const auto take = [&](const Value& message) {
    calibrated = {message["k[0]"].number(), message["k[4]"].number(), message["k[2]"].number(),
                  message["k[5]"].number()};
    width = message["width"].number();
    height = message["height"].number();
    return calibrated.fx > 0 && width > 0 && height > 0;
  };
  if (info == nullptr || !peek(sources.feed, *info, take)) {
    throw Error(sources.feed.name(), "the depth images on " + topic.name + " have no calibrated CameraInfo",
                "name its topic with --set depth.camera_info=TOPIC, or give --depth none");
  }
  return feature_decoder(
      cells + 1, true, [=](const Value& message, const Pose& mount, Workspace& workspace, std::span<float> out) {
        const features::ImageView depth = depth_image_of(message, workspace.pixels);
        const double across = depth.width / width;  // the image may have been shrunk since calibration
        const double down = depth.height / height;
        const features::Intrinsics intrinsics{calibrated.fx * across, calibrated.fy * down,
                                              calibrated.cx * across + (across - 1) / 2,
                                              calibrated.cy * down + (down - 1) / 2};
        out.back() = static_cast<float>(workspace.grid.compute(depth, intrinsics, mount, out.first(cells)));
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

/// The orientation is not read: drivers send zeros or the identity for "none", with or without saying so.
Decoder imu_decoder(double acceleration_scale) {
  const auto decode = [acceleration_scale](const Value& message, Reading& reading, Workspace&) {
    const Eigen::Quaterniond rotation = features::rotation_of(reading.mount);
    double* out = reading.values.data();
    for (const char* field : {"angular_velocity", "linear_acceleration"}) {
      Eigen::Vector3d::Map(out) = rotation * Eigen::Vector3d(vector_of(message[field]).data());
      out += 3;
    }
    Eigen::Vector3d::Map(&reading.values[3]) *= acceleration_scale;
    return true;
  };
  return {.width = 6, .decode = decode, .mounted = true};
}

Decoder stop_decoder() {
  return {1, [](const Value& message, Reading& reading, Workspace&) {
            if (message["data"].number() == 0) reading.values[0] = 0;
            return true;
          }};
}

Decoder plain_decoder(const Sources& sources, const std::string& role, const Topic& topic) {
  const Feed& feed = sources.feed;
  const SourceConfig& source = sources.config.sources.at(role);
  if (!source.fields.empty()) return fields_decoder(feed, topic, source.fields);
  if (role == "route") return fields_decoder(feed, topic, {"vector.x", "vector.y"});
  if (role == "battery") return fields_decoder(feed, topic, {"voltage", "current"});
  if (last_part(topic.type) == "Feedback") {
    return fields_decoder(feed, topic, {"drivers[0].current", "drivers[1].current"});
  }
  std::vector<std::string> joints = source.joints.empty() ? sources.config.sources.at("wheels").joints : source.joints;
  if (joints.empty()) joints = wheel_joints(feed, topic);
  return joints_decoder(feed, topic, role == "wheels" ? "velocity" : "effort", joints);
}

}  // namespace

Decoder sensor_decoder(const Sources& sources, const std::string& role, const Topic& topic) {
  const features::FeatureSettings& settings = sources.config.features;
  if (role == "camera") return camera_decoder(settings);
  if (role == "stop") return stop_decoder();
  if (role != "cloud" && role != "depth" && role != "scan" && role != "imu") return plain_decoder(sources, role, topic);

  peek(sources.feed, topic, [&](const Value& message) {
    sources.mounts.prepare(role, frame_of(message));
    return true;
  });
  if (role == "imu") return imu_decoder(sources.config.sources.at(role).acceleration_scale.value_or(1));
  if (role == "scan") return scan_decoder(settings.scan.value_or(features::ScanSettings()));
  const std::size_t cells = feature_counts(settings).at("elevation");
  return role == "cloud" ? cloud_decoder(cells) : depth_decoder(sources, topic, cells);
}

}  // namespace terrain::streams
