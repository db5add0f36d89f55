#pragma once

#include <png.h>

#include <opencv2/core/mat.hpp>
#include <string>

#include "terrain/base/error.hpp"

// All in this header, so that only the stages that draw pictures link libpng.
namespace terrain::features {

/// The PNG file of a picture of 8-bit pixels in `format`: PNG_FORMAT_RGB or PNG_FORMAT_BGR.
inline std::string encode_png(const cv::Mat& picture, png_uint_32 format) {
  png_image header{};
  header.version = PNG_IMAGE_VERSION;
  header.width = picture.cols;
  header.height = picture.rows;
  header.format = format;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(header);
  std::string bytes(size, '\0');
  const auto step = static_cast<png_int_32>(picture.step[0]);
  if (png_image_write_to_memory(&header, bytes.data(), &size, 0, picture.data, step, nullptr) == 0) {
    throw Error("the picture", header.message, "free some memory");
  }
  bytes.resize(size);
  return bytes;
}

}  // namespace terrain::features
