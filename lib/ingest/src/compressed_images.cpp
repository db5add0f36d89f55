#include "compressed_images.hpp"

#include <fmt/core.h>

#include <cstring>
#include <stdexcept>

#include "codecs.hpp"
#include "names.hpp"

namespace terrain::ingest {
namespace {

using Bytes = std::span<const std::uint8_t>;

/// Before compressedDepth data: a format number, and the two floats that scale inverse depth.
constexpr std::size_t kDepthPrefixBytes = 12;

Bytes bytes_at(Bytes bytes, std::size_t offset, std::size_t count) {
  if (offset > bytes.size() || count > bytes.size() - offset) throw std::invalid_argument("the image is cut off");
  return bytes.subspan(offset, count);
}

template <typename T>
T little_endian_at(Bytes bytes, std::size_t offset) {
  T number;
  std::memcpy(&number, bytes_at(bytes, offset, sizeof number).data(), sizeof number);
  return number;
}

/// Run-length, variable-length coding of 16-bit depth (Wilson, 2017), after its width and height.
features::ImageView decode_rvl(Bytes bytes, std::vector<std::uint8_t>& pixels) {
  const auto width = little_endian_at<std::uint32_t>(bytes, 0);
  const auto height = little_endian_at<std::uint32_t>(bytes, 4);
  check_pixel_count(width, height);
  const std::size_t count = std::size_t{width} * height;
  std::size_t nibbles = 0;
  // Three bits a nibble, lowest first; the fourth says that more follow. Nibbles fill a word from its top.
  const auto next_number = [&] {
    std::uint32_t number = 0;
    for (int shift = 0; shift < 32; shift += 3) {
      const std::uint32_t nibble =
          little_endian_at<std::uint32_t>(bytes, 8 + nibbles / 8 * 4) >> (28 - nibbles % 8 * 4);
      ++nibbles;
      number |= (nibble & 7) << shift;
      if ((nibble & 8) == 0) return number;
    }
    throw std::invalid_argument("the RVL data holds a number that is too long");
  };
  pixels.assign(2 * count, 0);
  std::uint16_t depth = 0;
  for (std::size_t pixel = 0; pixel < count;) {
    pixel += next_number();  // zeros
    const std::size_t end = pixel + next_number();
    if (end > count) throw std::invalid_argument("the RVL data holds more pixels than its size");
    for (; pixel < end; ++pixel) {
      const std::uint32_t zigzag = next_number();
      depth += static_cast<std::uint16_t>((zigzag >> 1) ^ (0 - (zigzag & 1)));
      std::memcpy(&pixels[2 * pixel], &depth, 2);
    }
  }
  return {pixels, static_cast<int>(width), static_cast<int>(height), "mono16"};
}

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

}  // namespace

features::ImageView camera_image_of(const Value& message, std::vector<std::uint8_t>& pixels) {
  const auto format = message.find("format");
  if (!format) return image_of(message);
  features::ImageView image = decode_picture(message["data"].bytes(), pixels);
  // As in "bayer_rggb8; png compressed bayer_rggb8": the picture is still a mosaic.
  const std::string_view stored = format->text().substr(format->text().rfind(' ') + 1);
  if (stored.starts_with("bayer_") && stored.ends_with('8') && image.encoding == "mono8") image.encoding = stored;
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

}  // namespace terrain::ingest
