#pragma once

#include "reading/stream.hpp"
#include "terrain/streams/motion.hpp"

namespace terrain::ingest {

inline constexpr const char* kTwoTracksRemedy = "record with only one node publishing them, or choose another topic";

/// What "actual" says about the robot's own frame.
struct Motion {
  Series velocity{3};        ///< forward speed, yaw rate, leftward speed; NaN for what is impossible, and after a jump
  Series poses{kPoseWidth};  ///< z up, with jumps taken out; for a topic of twists, only if they show side slip
  double max_age = 0;        ///< s
  bool never_sideways = false;  ///< a twist whose sideways speed is always exactly 0, as wheels give it
  std::string two_tracks;       ///< says that its poses leap between two tracks; empty if they do not
};

/// Finds out how to read "actual" and the commands, enters that in `settled`, a copy of the config, and tracks the
/// robot. Commands in the fixed frame are turned into the robot's. The streams must be aligned.
Motion derive_motion(const Sources& sources, const OdometryFrames& frames, Streams& streams, RobotConfig& settled);

}  // namespace terrain::ingest
