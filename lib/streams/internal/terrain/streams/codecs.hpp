#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "terrain/features/sensors.hpp"

// JPEG, PNG and RVL. The decoders return a view into `pixels`, and throw std::invalid_argument for damaged data.

namespace terrain::streams {

/// Throws for an empty image, and for one past the limit of 2^26 pixels.
void check_pixel_count(std::int64_t width, std::int64_t height);

bool is_png(std::span<const std::uint8_t> bytes);
bool is_jpeg(std::span<const std::uint8_t> bytes);

/// Whether a JPEG has one component, and so is no colour picture.
bool is_gray_jpeg(std::span<const std::uint8_t> bytes);

/// Only the brightness.
features::ImageView decode_jpeg(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels);
/// Either kind, told from the bytes.
features::ImageView decode_picture(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels);

/// Run-length, variable-length coding of 16-bit depth (Wilson, 2017), after its width and height.
features::ImageView decode_rvl(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels);

}  // namespace terrain::streams
