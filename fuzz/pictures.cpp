// Compressed images: the RVL decoder, the Huffman stage of JPEG against libjpeg's own, and the code around libpng.

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

#include "images/jpeg.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace terrain::streams;
  const std::span bytes(data, size);
  std::vector<std::uint8_t> pixels;
  try {
    is_png(bytes) || is_jpeg(bytes) ? decode_picture(bytes, pixels, 0.5) : decode_rvl(bytes, pixels);
  } catch (const std::invalid_argument&) {  // a refusal is a right answer
    return 0;
  }
  if (!is_jpeg(bytes)) return 0;
  std::vector<std::uint8_t> wanted;
  decode_jpeg_plainly(bytes, wanted);
  if (!std::ranges::equal(std::span(pixels).subspan(pixels.size() / 2), std::span(wanted).subspan(wanted.size() / 2)))
    std::abort();
  return 0;
}
