#pragma once

#include "reading/stream.hpp"
#include "terrain/streams/motion.hpp"

namespace terrain::ingest {

/// What "actual" says about the robot's own frame.
struct Motion {
  Series velocity{2};           ///< forward speed and yaw rate; NaN for what is impossible, and after a jump
  Series poses{kPoseWidth};     ///< z up, with jumps taken out; no samples for a topic of twists
  double max_age = 0;           ///< s
  bool never_sideways = false;  ///< a twist whose sideways speed is always exactly 0, as wheels give it
};

/// Chooses between twist and poses, turns them into the robot's axes and differentiates. `actual` must be aligned.
/// Enters those choices in `settled`, a copy of the config.
Motion derive_motion(const Sources& sources, const OdometryFrames& frames, Stream& actual, RobotConfig& settled);

}  // namespace terrain::ingest
