#include "terrain/streams/compressed_images.hpp"

#include <fmt/core.h>

#include <cstring>
#include <stdexcept>

#include "images/bytes.hpp"
#include "terrain/streams/codecs.hpp"
#include "terrain/streams/names.hpp"

namespace terrain::streams {
namespace {

/// Before compressedDepth data: a format number, and the two floats that scale inverse depth.
constexpr std::size_t kDepthPrefixBytes = 12;

/// Float depth travels as 16-bit inverse depth: metres = a / (value − b), and 0 for unknown.
features::ImageView undo_inverse_depth(features::ImageView image, Bytes prefix, std::vector<std::uint8_t>& pixels) {
  const auto a = little_endian_at<float>(prefix, 4);
  const auto b = little_endian_at<float>(prefix, 8);
  std::vector<std::uint8_t> metres(2 * pixels.size());
  for (std::size_t pixel = 0; pixel < pixels.size() / 2; ++pixel) {
    const auto value = little_endian_at<std::uint16_t>(pixels, 2 * pixel);
    const float depth = value == 0 ? 0 : a / (static_cast<float>(value) - b);
    std::memcpy(&metres[4 * pixel], &depth, 4);
  }
  pixels = std::move(metres);
  return {pixels, image.width, image.height, "32FC1"};
}

/// The Bayer encoding of a stored picture, or nothing if it is no mosaic. The format is "ORIGINAL; CODEC compressed
/// STORED", with STORED left out where the picture was not converted.
std::optional<std::string_view> stored_mosaic(std::string_view format, bool sixteen_bits) {
  static constexpr std::string_view kMosaics[][2] = {{"bayer_rggb8", "bayer_rggb16"},
                                                     {"bayer_bggr8", "bayer_bggr16"},
                                                     {"bayer_gbrg8", "bayer_gbrg16"},
                                                     {"bayer_grbg8", "bayer_grbg16"}};
  format = trim(format);
  const std::string_view last = format.substr(format.rfind(' ') + 1);
  const std::string_view stored = mentions(last, {"mono", "bgr8", "rgb8", "bgr16", "rgb16", "bayer_"}) ? last : format;
  for (const auto& names : kMosaics) {
    if (stored.starts_with(names[0].substr(0, names[0].size() - 1))) return names[sixteen_bits ? 1 : 0];
  }
  return std::nullopt;
}

}  // namespace

features::ImageView camera_image_of(const Value& message, std::vector<std::uint8_t>& pixels) {
  const auto format = message.find("format");
  if (!format) {
    features::ImageView image = image_of(message);
    if (image.encoding == "16UC1") image.encoding = "mono16";  // as thermal and infrared cameras have it
    return image;
  }
  const Bytes bytes = message["data"].bytes();
  features::ImageView image = decode_picture(bytes, pixels);
  const auto mosaic = stored_mosaic(format->text(), image.encoding == "mono16");
  if (mosaic && image.encoding.starts_with("mono") && (!is_jpeg(bytes) || is_gray_jpeg(bytes)))
    image.encoding = *mosaic;
  return image;
}

features::ImageView depth_image_of(const Value& message, std::vector<std::uint8_t>& pixels) {
  const auto format = message.find("format");
  if (!format) return image_of(message);
  const Bytes bytes = message["data"].bytes();
  if (is_jpeg(bytes)) throw std::invalid_argument("depth sent as JPEG is cut to 8 bits; record compressedDepth or raw");
  if (is_png(bytes)) return decode_picture(bytes, pixels);
  const Bytes prefix = bytes_at(bytes, 0, kDepthPrefixBytes);
  const Bytes rest = bytes.subspan(kDepthPrefixBytes);
  const features::ImageView image = is_png(rest) ? decode_picture(rest, pixels) : decode_rvl(rest, pixels);
  if (image.encoding != "mono16" || mentions(format->text(), {"16uc1", "mono16"})) return image;
  if (mentions(format->text(), {"32fc1"})) return undo_inverse_depth(image, prefix, pixels);
  throw std::invalid_argument(fmt::format("the format \"{}\" says neither 16UC1 nor 32FC1", format->text()));
}

}  // namespace terrain::streams
