#pragma once

#include <string>

#include "stream.hpp"

namespace terrain::ingest {

/// What decoders are made from.
struct Sources {
  const recording::Recording& recording;
  const RobotConfig& config;
  Transforms& transforms;
  Mounts& mounts;
  RunSummary& summary;
};

/// A row of "actual" holds a pose (x y z qx qy qz qw) and then a twist (linear, angular); NaN for a part not sent.
inline constexpr std::size_t kPoseWidth = 7;
inline constexpr std::size_t kMotionWidth = kPoseWidth + 6;

/// Rows of forward speed, yaw rate and sideways speed; NaN for an impossible command.
Decoder command_decoder(const Sources& sources, const Topic& topic);
Decoder actual_decoder(const Sources& sources, const Topic& topic);

/// For any other role. Rows are: for "camera", HOG then LBP; for "cloud" and "depth", the heights and then the number
/// of cells with a point; for "imu", turn rates then acceleration; for "stop", 0, or NaN while stopped.
Decoder sensor_decoder(const Sources& sources, const std::string& role, const Topic& topic);

/// The numbers at `fields`, each of which may be a number, an array or a message.
Decoder fields_decoder(const recording::Recording& recording, const Topic& topic,
                       const std::vector<std::string>& fields);
/// One of the arrays of a JointState, for the joints named.
Decoder joints_decoder(const recording::Recording& recording, const Topic& topic, const std::string& array,
                       const std::vector<std::string>& joints);

}  // namespace terrain::ingest
