#pragma once

#include "terrain/streams/codecs.hpp"

namespace terrain::streams {

/// As decode_picture(). libjpeg does all but the Huffman stage of a regular baseline file, and all of any other.
features::ImageView decode_jpeg(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels, double top);
/// The same pixels from libjpeg alone.
features::ImageView decode_jpeg_plainly(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels);

}  // namespace terrain::streams
