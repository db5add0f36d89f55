#include "images/bytes.hpp"
#include "terrain/streams/codecs.hpp"

namespace terrain::streams {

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

}  // namespace terrain::streams
