#pragma once

#include <span>

#include "terrain/learn/robot.hpp"

namespace terrain::learn {

inline constexpr double kIdleShare = 0.02;  ///< of its range, below which a command counts as none

/// What to record next, the most useful first. `grounds` are those of the robot's terrains.
std::vector<std::string> recording_advice(const control::Twin& twin, std::span<const control::Twin::Ground> grounds,
                                          const RobotDescription& robot);

}  // namespace terrain::learn
