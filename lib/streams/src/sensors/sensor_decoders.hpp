#pragma once

#include "terrain/streams/decoders.hpp"

namespace terrain::streams {

Decoder sensor_decoder(const Sources& sources, const std::string& role, const Topic& topic);

/// The numbers at `fields`, each of which may be a number, an array or a message.
Decoder fields_decoder(const Feed& feed, const Topic& topic, const std::vector<std::string>& fields);
/// One of the arrays of a JointState, for the joints named.
Decoder joints_decoder(const Feed& feed, const Topic& topic, const std::string& array,
                       const std::vector<std::string>& joints);

}  // namespace terrain::streams
