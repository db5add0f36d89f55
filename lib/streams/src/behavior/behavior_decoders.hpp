#pragma once

#include "terrain/streams/decoders.hpp"

namespace terrain::streams {

Decoder command_decoder(const Sources& sources, const Topic& topic);
Decoder actual_decoder(const Sources& sources, const Topic& topic);

}  // namespace terrain::streams
