#include <fmt/core.h>

#include <algorithm>

#include "sensors/sensor_decoders.hpp"
#include "terrain/base/error.hpp"
#include "terrain/streams/compressed_images.hpp"
#include "terrain/streams/names.hpp"
#include "terrain/streams/topics.hpp"

namespace terrain::streams {
namespace {

/// What a CameraInfo says of the images on one topic.
struct Calibration {
  features::Intrinsics pinhole;  ///< in pixels of the whole sensor
  features::Distortion distortion;
  std::array<double, 2> size{};    ///< of the sensor: width, height
  std::array<double, 4> window{};  ///< the region of interest: left, top, width, height; zeros for all of it
  bool has_lens = false;           ///< the raw images are distorted
  bool rectified = false;

  /// The image shows the window, shrunk by binning or since.
  features::Intrinsics of(const features::ImageView& image) const {
    const bool whole = !(window[2] > 0 && window[3] > 0) || (image.width == size[0] && image.height == size[1]);
    const auto [left, top, width, height] = whole ? std::array{0.0, 0.0, size[0], size[1]} : window;
    const double across = image.width / width;
    const double down = image.height / height;
    return {pinhole.fx * across, pinhole.fy * down, (pinhole.cx - left) * across + (across - 1) / 2,
            (pinhole.cy - top) * down + (down - 1) / 2};
  }
};

/// K and D describe the raw image, and P the rectified one. Only the topic's name tells which it holds.
Calibration calibration_of(const Value& info, const std::string& topic, std::optional<bool> rectified) {
  const auto number = [&](const char* path) {
    const auto value = info.find(path);
    return value ? value->number() : 0;
  };
  Calibration calibration;
  calibration.size = {number("width"), number("height")};
  calibration.window = {number("roi.x_offset"), number("roi.y_offset"), number("roi.width"), number("roi.height")};
  const std::vector<double> lens = info["d"].numbers();
  const bool fisheye = mentions(info["distortion_model"].text(), {"equidistant", "fisheye", "kannala"});
  calibration.has_lens = std::ranges::any_of(lens, [](double term) { return term != 0; });
  const bool named_rectified = mentions(topic, {"rect", "registered", "aligned"});
  calibration.rectified = rectified.value_or(named_rectified || (calibration.has_lens && !mentions(topic, {"raw"})));
  if (calibration.rectified && number("p[0]") > 0) {
    calibration.pinhole = {number("p[0]"), number("p[5]"), number("p[2]"), number("p[6]")};
  } else {
    calibration.pinhole = {number("k[0]"), number("k[4]"), number("k[2]"), number("k[5]")};
  }
  if (!calibration.rectified && calibration.has_lens) {
    calibration.distortion.fisheye = fisheye;
    std::copy_n(lens.begin(), std::min(lens.size(), calibration.distortion.terms.size()),
                calibration.distortion.terms.begin());
  }
  return calibration;
}

}  // namespace

const Topic* camera_info_beside(const Feed& feed, std::string name) {
  const bool exported = name.rfind('/') == 0;  // with "_" for each "/"
  for (int level = 0; level < (exported ? 8 : 2) && !name.empty(); ++level) {
    const std::size_t end = name.find_last_of(exported ? "/_" : "/");
    if (end == std::string::npos) break;
    name.resize(end);
    if (const Topic* info = feed.find_topic(name + "/camera_info")) return info;
  }
  return nullptr;
}

Decoder depth_decoder(const Sources& sources, const Topic& topic) {
  const SourceConfig& source = sources.config.sources.at(Role::kDepth);
  const Topic* info = source.camera_info.empty() ? camera_info_beside(sources.feed, topic.name)
                                                 : sources.feed.find_topic(source.camera_info);
  Calibration calibration;
  const auto take = [&](const Value& message) {
    calibration = calibration_of(message, topic.name, source.rectified);
    return calibration.pinhole.fx > 0 && calibration.size[0] > 0 && calibration.size[1] > 0;
  };
  if (info == nullptr || !peek(sources.feed, *info, take)) {
    throw Error(sources.feed.name(), "the depth images on " + topic.name + " have no calibrated CameraInfo",
                "name its topic with --set depth.camera_info=TOPIC, or give --depth none");
  }
  if (calibration.has_lens && !source.rectified) {
    sources.findings.notes.push_back(
        fmt::format("depth: by its name {} is taken as {}; if not, --set depth.rectified={}", topic.name,
                    calibration.rectified ? "rectified" : "distorted", !calibration.rectified));
  }
  Decoder decoder =
      feature_decoder(sources, Role::kDepth, [=](const Value& message, const Pose& mount, Workspace& workspace) {
        const features::ImageView depth = depth_image_of(message, workspace.pixels);
        return features::DepthData{depth, calibration.of(depth), mount, calibration.distortion};
      });
  decoder.settle = [name = info->name, calibration](SourceConfig& settled) {
    settled.camera_info = name;
    if (calibration.has_lens) settled.rectified = calibration.rectified;
  };
  return decoder;
}

}  // namespace terrain::streams
