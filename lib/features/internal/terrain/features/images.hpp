#pragma once

#include <opencv2/core/mat.hpp>

#include "terrain/features/sensors.hpp"
#include "terrain/features/settings.hpp"

namespace terrain::features {

/// The pixels of `region` in an image of that size: at least one.
cv::Rect region_rectangle(const Region& region, int width, int height);

/// The brightness of a region, in 8 bits. The result lies in `buffer` or in the image's own bytes.
/// Throws std::invalid_argument for an unknown encoding, or fewer bytes than the size calls for.
cv::Mat gray_region(const ImageView& image, const Region& region, cv::Mat& buffer);

/// The pixels of cv::resize with INTER_AREA, for one channel of 8 bits, always in `resized`'s own memory.
void shrink_by_area(const cv::Mat& gray, cv::Size size, cv::Mat& resized);

/// The bytes from row to row, after checking that the image holds all its rows at `pixel_bytes` a pixel.
std::size_t checked_step(const ImageView& image, std::size_t pixel_bytes);

}  // namespace terrain::features
