#pragma once

#include <functional>
#include <string>
#include <vector>

#include "terrain/features/modalities.hpp"
#include "terrain/streams/mounts.hpp"

namespace terrain::streams {

/// What one thread needs to turn messages into rows.
struct Workspace {
  explicit Workspace(const features::FeatureSettings& settings) : extractor(settings) {}

  features::RowExtractor extractor;
  std::vector<std::uint8_t> pixels;
  std::vector<float> ranges;
  std::vector<float> features;
};

/// One message on its way to becoming a row.
struct Reading {
  Nanoseconds stamp = 0;
  Pose mount;
  std::vector<double> values;  ///< NaN to begin with
};

/// How the messages of a role become rows of numbers.
struct Decoder {
  std::size_t width = 0;
  /// Fills the values, and returns false for a message that is not for this role. Throws for a faulty one.
  std::function<bool(const Value&, Reading&, Workspace&)> decode{};
  bool heavy = false;                ///< it runs in parallel, and gives single precision
  bool mounted = false;              ///< it needs Reading::mount
  std::vector<std::string> names{};  ///< of the values, for a modality of plain numbers
  const Topic* partner = nullptr;    ///< a second topic, whose messages it takes too
  /// Enters in the role's config what was found out about its topic. May be empty.
  std::function<void(SourceConfig&)> settle{};
};

/// What decoders are made from. All of it must outlive them.
struct Sources {
  const Feed& feed;
  const RobotConfig& config;
  Transforms& transforms;
  Mounts& mounts;
  Findings& findings;
};

/// The decoder of a topic in a role. It looks at the topic's earliest messages, and throws an Error if they do not
/// serve. The rows are:
/// - "expected", "command": forward speed, yaw rate and sideways speed; NaN for an impossible part
/// - "actual", "heading": as MotionRow reads them
/// - "gyro": turn rates, then acceleration, in the sensor's own axes
/// - "camera", "cloud", "depth", "scan": as features::row_layout() has them, then how many of those were measured
/// - "imu": turn rates, then acceleration, in the robot's axes; zeros for a half that it never measures, and NaN if
/// impossible
/// - "stop": 0, or NaN while stopped
/// - any other: the values that Decoder::names lists
Decoder make_decoder(const Sources& sources, const Role& role, const Topic& topic);

/// Where "actual" is a TF topic, the frame that the robot is followed in: the nearest called odometry, else the root.
std::string tf_fixed_frame(const Sources& sources);

/// Fills the stamp and values of `reading`, whose mount the caller has set from Mounts::of() if the decoder is
/// `mounted`. Returns false for a message that is not for this role, and throws as fault_of() expects for a faulty one.
bool decode_message(const Decoder& decoder, const Value& message, Reading& reading, Workspace& workspace);

}  // namespace terrain::streams
