#include "terrain/streams/codecs.hpp"

#include <fmt/core.h>
#include <png.h>

#include <algorithm>
#include <csetjmp>
#include <stdexcept>

// libpng reports errors by longjmp. So the functions that call setjmp own nothing, and their callers clean up.

namespace terrain::streams {
namespace {

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
constexpr std::int64_t kMaxImagePixels = std::int64_t{1} << 16;  // or the fuzzer spends its time clearing memory
#else
constexpr std::int64_t kMaxImagePixels = std::int64_t{1} << 26;
#endif

/// Not libpng's simplified reader, which would apply a file's gamma to depth.
class PngDecoder {
 public:
  explicit PngDecoder(std::span<const std::uint8_t> bytes)
      : rest_(bytes),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, give_up, [](png_structp, png_const_charp) {})),
        info_(png_create_info_struct(png_)) {}
  ~PngDecoder() { png_destroy_read_struct(&png_, &info_, nullptr); }
  PngDecoder(const PngDecoder&) = delete;
  PngDecoder& operator=(const PngDecoder&) = delete;

  features::ImageView decode(std::vector<std::uint8_t>& pixels) {
    if (info_ == nullptr) throw std::bad_alloc();
    if (setjmp(png_jmpbuf(png_)) != 0) throw std::invalid_argument("the PNG is damaged: " + message_);
    png_set_read_fn(png_, this, supply);
    png_read_info(png_, info_);
    check_pixel_count(png_get_image_width(png_, info_), png_get_image_height(png_, info_));
    png_set_expand(png_);
    png_set_strip_alpha(png_);
    png_set_swap(png_);
    const int passes = png_set_interlace_handling(png_);
    png_read_update_info(png_, info_);
    const std::size_t step = png_get_rowbytes(png_, info_);
    const std::size_t height = png_get_image_height(png_, info_);
    pixels.resize(step * height);
    for (std::size_t row = 0; row < passes * height; ++row) png_read_row(png_, &pixels[row % height * step], nullptr);
    constexpr std::string_view kNames[2][2] = {{"mono8", "rgb8"}, {"mono16", "rgb16"}};
    return {pixels, static_cast<int>(png_get_image_width(png_, info_)), static_cast<int>(height),
            kNames[png_get_bit_depth(png_, info_) / 16][png_get_channels(png_, info_) / 3]};
  }

 private:
  static void give_up(png_structp png, png_const_charp message) {
    static_cast<PngDecoder*>(png_get_error_ptr(png))->message_ = message;
    png_longjmp(png, 1);
  }

  static void supply(png_structp png, png_bytep out, std::size_t count) {
    auto& rest = static_cast<PngDecoder*>(png_get_io_ptr(png))->rest_;
    if (count > rest.size()) png_error(png, "it is cut off");
    std::copy_n(rest.begin(), count, out);
    rest = rest.subspan(count);
  }

  std::span<const std::uint8_t> rest_;
  std::string message_;
  png_structp png_;
  png_infop info_;
};

}  // namespace

void check_pixel_count(std::int64_t width, std::int64_t height) {
  if (width <= 0 || height <= 0 || width > kMaxImagePixels / height) {
    throw std::invalid_argument(
        fmt::format("an image of {} × {} is empty or past the limit of {} pixels", width, height, kMaxImagePixels));
  }
}

bool is_png(std::span<const std::uint8_t> bytes) {
  return bytes.size() >= 8 && png_sig_cmp(bytes.data(), 0, 8) == 0;
}

bool is_jpeg(std::span<const std::uint8_t> bytes) {
  return bytes.size() >= 3 && bytes[0] == 0xFF && bytes[1] == 0xD8 && bytes[2] == 0xFF;
}

features::ImageView decode_picture(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels) {
  if (is_jpeg(bytes)) return decode_jpeg(bytes, pixels);
  if (is_png(bytes)) return PngDecoder(bytes).decode(pixels);
  throw std::invalid_argument("the image is neither JPEG nor PNG");
}

}  // namespace terrain::streams
