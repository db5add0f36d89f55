#pragma once

#include "reading/stream.hpp"

namespace terrain::ingest {

/// Refuses commands of which a part is never a number, and warns of two publishers that take turns.
void check_commands(const Sources& sources, Stream& commands);

/// Whether commands that have a sideways part lose it when they are turned by the robot's `headings` (cos, sin).
bool is_in_world(Stream& commands, Series& headings, double max_age);
/// Turns them so. Where the heading is unknown, a command to move is NaN.
void turn_into_body(Stream& commands, Series& headings, double max_age);

}  // namespace terrain::ingest
