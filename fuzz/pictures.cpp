// Compressed images: the RVL decoder, and the code around libjpeg and libpng.

#include <stdexcept>

#include "terrain/streams/codecs.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace terrain::streams;
  const std::span bytes(data, size);
  std::vector<std::uint8_t> pixels;
  try {
    is_png(bytes) || is_jpeg(bytes) ? decode_picture(bytes, pixels) : decode_rvl(bytes, pixels);
  } catch (const std::invalid_argument&) {  // a refusal is a right answer
  }
  return 0;
}
