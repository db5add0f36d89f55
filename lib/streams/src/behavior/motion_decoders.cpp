#include <fmt/core.h>

#include <cmath>
#include <stdexcept>

#include "behavior/behavior_decoders.hpp"
#include "behavior/shapes.hpp"
#include "terrain/base/error.hpp"
#include "terrain/streams/geodesy.hpp"
#include "terrain/streams/motion.hpp"
#include "terrain/streams/names.hpp"

namespace terrain::streams {
namespace {

void put_pose(const Pose& pose, std::vector<double>& row) {
  std::copy_n(pose.position.begin(), 3, row.begin());
  std::copy_n(pose.orientation.begin(), 4, row.begin() + 3);
}

/// Reads a row of "actual" from any message that holds a pose, a GNSS fix or a twist.
class MotionReader {
 public:
  MotionReader(const SourceConfig& source, const std::optional<Place>& origin)
      : source_(source), wanted_origin_(origin) {}

  void read(const Value& message, std::vector<double>& row) {
    if (!located_) locate(message);
    if (pose_) put_pose(pose_of(message[*pose_]), row);
    if (twist_) {
      std::ranges::copy(vector_of(message[*twist_]["linear"]), row.begin() + kPoseWidth);
      std::ranges::copy(vector_of(message[*twist_]["angular"]), row.begin() + kPoseWidth + 3);
    }
    if (fix_) {
      const Value fix = message[*fix_];
      const auto status = fix.find("status.status");  // below 0 without a fix
      const auto altitude = fix.find("altitude");
      if (!status || status->number() >= 0)
        put_fix({fix["latitude"].number(), fix["longitude"].number()}, altitude ? altitude->number() : 0, row);
    }
    read_mapped(message, row);
  }

  /// Known after the first fix.
  const std::optional<Place>& origin() const { return origin_; }

 private:
  bool maps(const std::string& quantity) const { return source_.field_map.contains(quantity); }

  void locate(const Value& message) {
    if (source_.field_map.empty()) {
      pose_ = find_pose(message);
      twist_ = find_twist(message);
      if (!pose_) fix_ = find_fix(message);
    }
    if (maps("pose")) pose_ = source_.field_map.at("pose");
    if (maps("twist")) twist_ = source_.field_map.at("twist");
    if (!pose_ && !twist_ && !fix_ && !maps("speed") && !(maps("x") && maps("y")) &&
        !(maps("latitude") && maps("longitude"))) {
      throw std::invalid_argument(source_.field_map.empty() ? "it holds no Pose, Twist or GNSS fix"
                                                            : "no fields are named for a speed or a position");
    }
    located_ = true;
  }

  void put_fix(const Place& place, double altitude, std::vector<double>& row) {
    if (!(std::abs(place[0]) <= 90 && std::abs(place[1]) <= 360) || place == Place{0, 0}) return;
    if (!origin_) origin_ = origin_for(place, wanted_origin_);
    if (std::isfinite(altitude)) altitude_ = altitude;
    Eigen::Vector3d::Map(row.data()) = east_north_up(*origin_, place, altitude_);
  }

  void read_mapped(const Value& message, std::vector<double>& row) {
    const auto number = [&](const char* quantity) { return mapped_number(message, source_, quantity); };
    if (maps("latitude")) put_fix({number("latitude"), number("longitude")}, number("altitude"), row);
    if (maps("x")) std::ranges::copy(std::array{number("x"), number("y"), number("z")}, row.begin());
    if (maps("yaw"))
      std::ranges::copy(std::array{0.0, 0.0, std::sin(number("yaw") / 2), std::cos(number("yaw") / 2)},
                        row.begin() + 3);
    if (maps("speed"))
      std::ranges::copy(std::array{number("speed"), number("sideways_speed"), 0.0, 0.0, 0.0, number("yaw_rate")},
                        row.begin() + kPoseWidth);
  }

  const SourceConfig& source_;
  std::optional<Place> wanted_origin_;
  std::optional<Place> origin_;
  double altitude_ = 0;  ///< the last that was measured
  bool located_ = false;
  Part pose_;
  Part twist_;
  Part fix_;
};

/// A pose for each update of the moving link that is nearest to the robot, with the newest of the other links.
Decoder tf_decoder(const Sources& sources) {
  Transforms& transforms = sources.transforms;
  transforms.survey();
  const std::string base = sources.mounts.base_frame();
  const std::string parent = tf_fixed_frame(sources);
  const std::vector<std::size_t> path = transforms.path(base, parent).value_or(std::vector<std::size_t>());
  const auto& links = transforms.links();
  auto trigger = std::find_if(path.begin(), path.end(), [&](std::size_t link) { return links[link].moves; });
  if (trigger == path.end()) {
    trigger = std::find_if(path.begin(), path.end(), [&](std::size_t link) { return !links[link].is_static; });
  }
  if (trigger == path.end()) {
    throw Error(sources.feed.name(),
                fmt::format("there is no odometry, and TF does not move \"{}\" in \"{}\"", base, parent),
                "name a topic with --actual, or the frames with --base-frame and --set actual.parent=FRAME");
  }
  sources.findings.notes.push_back(fmt::format("actual: the pose of \"{}\" in \"{}\", from TF", base, parent));
  return {kMotionWidth, [&transforms, base, path, link = *trigger](const Value& message, Reading& reading, Workspace&) {
            const std::vector<std::size_t> updated = transforms.update(message);
            if (std::find(updated.begin(), updated.end(), link) == updated.end()) return false;
            reading.stamp = transforms.links()[link].stamp;
            put_pose(transforms.pose_along(base, path), reading.values);
            return true;
          }};
}

}  // namespace

std::string tf_fixed_frame(const Sources& sources) {
  const std::string& base = sources.mounts.base_frame();
  const std::string& given = sources.config.actual.parent;
  if (!given.empty()) return sources.transforms.find_frame(given).value_or(given);
  std::string nearest = sources.transforms.root_of(base, false);
  std::size_t fewest = std::numeric_limits<std::size_t>::max();
  for (const Transforms::Link& link : sources.transforms.links()) {
    for (const std::string& frame : {link.parent, link.child}) {
      if (link.is_static || frame == base || !mentions(frame, {"odom"})) continue;
      const auto path = sources.transforms.path(base, frame);
      if (path && path->size() < fewest) std::tie(nearest, fewest) = std::pair(frame, path->size());
    }
  }
  return nearest;
}

OdometryFrames odometry_frames(const Feed& feed, const Topic& topic, const ActualConfig& config) {
  OdometryFrames frames;
  peek(feed, topic, [&](const Value& message) {
    const auto child = message.find("child_frame_id");
    // The header of a lone twist names the frame that it is in, and that of a fix the antenna's.
    const bool names_body = !child && !message.find("pose") && (message.find("twist") || message.find("latitude"));
    if (child) frames.body = plain_name(child->text());
    (names_body ? frames.body : frames.world) = frame_of(message);
    return true;
  });
  if (!config.frame.empty()) frames.body = plain_name(config.frame);
  return frames;
}

std::optional<Place> gnss_origin(const Feed& feed, const Topic& topic, const RobotConfig& config) {
  const SourceConfig& source = config.sources.at(Role::kActual);
  MotionReader reader(source, config.actual.origin);
  std::vector<double> row(kMotionWidth);
  peek(
      feed, topic,
      [&](const Value& message) {
        const bool has_fixes =
            source.field_map.empty() ? message.find("latitude").has_value() : source.field_map.contains("latitude");
        return fault_of([&] { reader.read(message, row); }) || reader.origin() || !has_fixes;
      },
      std::numeric_limits<std::size_t>::max());
  return reader.origin();
}

Decoder motion_decoder(const Sources& sources, const Role& role, const Topic& topic) {
  if (last_part(topic.type) == "TFMessage") return tf_decoder(sources);
  MotionReader reader(sources.config.sources.at(role), sources.config.actual.origin);
  require_readable(sources.feed, topic, role, [&](const Value& message) {
    std::vector<double> row(kMotionWidth);
    reader.read(message, row);
  });
  // There LIO-SAM marks a pose that the scan did not constrain with a 1 in the covariance.
  const bool flags_degeneracy = ends_with_name(topic.name, "mapping/odometry_incremental");
  return {kMotionWidth, [flags_degeneracy, reader](const Value& message, Reading& reading, Workspace&) mutable {
            if (!flags_degeneracy || message["pose.covariance[0]"].number() != 1) reader.read(message, reading.values);
            return true;
          }};
}

Decoder gyro_decoder() {
  return {6, [](const Value& message, Reading& reading, Workspace&) {
            std::ranges::copy(vector_of(message["angular_velocity"]), reading.values.begin());
            std::ranges::copy(vector_of(message["linear_acceleration"]), reading.values.begin() + 3);
            return true;
          }};
}

}  // namespace terrain::streams
