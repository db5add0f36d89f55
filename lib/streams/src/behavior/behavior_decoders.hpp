#pragma once

#include "terrain/streams/decoders.hpp"

namespace terrain::streams {

/// It reads any type of command, so it also serves a topic that was recorded with two.
Decoder command_decoder(const Sources& sources, const Role& role, const Topic& topic);
/// For "actual" and "heading".
Decoder motion_decoder(const Sources& sources, const Role& role, const Topic& topic);
Decoder gyro_decoder();

}  // namespace terrain::streams
