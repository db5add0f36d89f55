#pragma once

#include "motion/motion.hpp"
#include "reading/stream.hpp"

namespace terrain::ingest {

/// Refuses commands of which a part is never a number, and warns of two publishers that take turns.
void check_commands(const Sources& sources, Stream& commands);

/// Whether commands that have a sideways part lose it when they are turned by the robot's `headings` (cos, sin).
bool is_in_world(Stream& commands, Series& headings, double max_age);
/// Turns them so. Where the heading is unknown, a command to move is NaN.
void turn_into_body(Stream& commands, Series& headings, double max_age);

/// Whether a command's sideways speed is more than a joystick's slant.
inline bool is_sideways(std::span<const double> command) {
  return std::abs(command[2]) > std::max(0.01, 0.1 * std::abs(command[0]));
}

/// Whether the robot is told to go sideways for over a second, and is measured to answer. Many bases ignore that part.
bool obeys_sideways(Streams& streams, Motion& motion, const RobotConfig& settled);

}  // namespace terrain::ingest
