#pragma once

#include <cstdint>
#include <vector>

#include "terrain/streams/messages.hpp"

namespace terrain::streams {

// These return a view into `pixels` or into the message. The codec is told from the bytes, since the format text of
// a CompressedImage is loose. They throw std::invalid_argument for damaged or unknown data.

/// An Image or CompressedImage of a camera.
features::ImageView camera_image_of(const Value& message, std::vector<std::uint8_t>& pixels);
/// An Image or CompressedImage of depth: plain PNG, or `compressedDepth` with PNG or RVL.
features::ImageView depth_image_of(const Value& message, std::vector<std::uint8_t>& pixels);

}  // namespace terrain::streams
