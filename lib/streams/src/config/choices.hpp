#pragma once

#include <string>
#include <vector>

#include "terrain/streams/config.hpp"

// The words of the config for each enumeration, in its order.

namespace terrain::streams {

using Words = std::vector<std::string>;

inline Words words_of(ClockChoice) {
  return {"auto", "stamp", "receive"};
}

inline Words words_of(Resampling) {
  return {"hold", "linear"};
}

inline Words words_of(VelocitySource) {
  return {"auto", "twist", "pose"};
}

inline Words words_of(TwistFrame) {
  return {"auto", "body", "world-linear", "world"};
}

inline Words words_of(Axes) {
  return {"auto", "ros", "lego-loam", "optical", "ned"};
}

inline Words words_of(Orientation) {
  return {"auto", "pose", "course"};
}

inline Words words_of(FrozenPose) {
  return {"auto", "still", "lost"};
}

inline Words words_of(CommandForm) {
  return {"auto", "body", "steering", "world"};
}

/// RobotConfig::zero_after_timeout.
inline Words words_of(bool) {
  return {"invalid", "zero"};
}

}  // namespace terrain::streams
