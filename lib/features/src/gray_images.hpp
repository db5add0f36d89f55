#pragma once

#include <opencv2/imgproc.hpp>

#include "modality.hpp"
#include "terrain/features/images.hpp"

namespace terrain::features {

inline constexpr int kMaxPixels = 4096;  ///< along a side of a resized region

inline void check_image(const Region& region, int width, int height) {
  require(0 <= region.left && region.left < region.right && region.right <= 1 && 0 <= region.top &&
              region.top < region.bottom && region.bottom <= 1,
          "the region must be [left, top, right, bottom] as fractions from 0 to 1");
  require(0 < width && width <= kMaxPixels && 0 < height && height <= kMaxPixels,
          "width and height must be from 1 to 4096");
}

/// Resized regions of one image. Modalities with the same region share its conversion to brightness.
class GrayImages {
 public:
  void next_image() { region_.reset(); }

  /// Always into `resized`: OpenCV's HOG would look beyond the edges of a view into a larger image.
  void resize(const ImageView& image, const Region& region, cv::Size size, cv::Mat& resized) {
    if (region_ != region) gray_ = gray_region(image, region, buffer_);
    region_ = region;
    // OpenCV halves several times faster than it shrinks by any other factor, so a large image is halved first.
    const bool halves =
        gray_.cols % 2 == 0 && gray_.rows % 2 == 0 && gray_.cols >= 4 * size.width && gray_.rows >= 4 * size.height;
    if (halves) cv::resize(gray_, half_, gray_.size() / 2, 0, 0, cv::INTER_AREA);
    shrink_by_area(halves ? half_ : gray_, size, resized);
  }

 private:
  std::optional<Region> region_;  ///< that `gray_` holds
  cv::Mat gray_, buffer_, half_;
};

}  // namespace terrain::features
