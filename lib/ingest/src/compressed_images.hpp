#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "messages.hpp"

namespace terrain::ingest {

/// More pixels than this are refused before they are decoded.
inline constexpr std::int64_t kMaxImagePixels = 64 << 20;

// These return a view into `pixels` or into the message. The codec is told from the bytes, since the format text of
// a CompressedImage is loose. They throw std::invalid_argument for damaged or unknown data.

/// A JPEG or PNG file.
features::ImageView decode_picture(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels);
/// An Image or CompressedImage of a camera.
features::ImageView camera_image_of(const Value& message, std::vector<std::uint8_t>& pixels);
/// An Image or CompressedImage of depth: plain PNG, or `compressedDepth` with PNG or RVL.
features::ImageView depth_image_of(const Value& message, std::vector<std::uint8_t>& pixels);

}  // namespace terrain::ingest
