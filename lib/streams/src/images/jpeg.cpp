#include <fmt/core.h>

#include <array>
#include <csetjmp>
#include <cstdio>
#include <stdexcept>

#include "terrain/streams/codecs.hpp"

// Needs <cstdio> before it.
#include <jpeglib.h>
// Needs jpeglib.h before it.
#include <jerror.h>

// libjpeg reports errors by longjmp. So the functions that call setjmp own nothing, and their callers clean up.

namespace terrain::streams {
namespace {

class JpegDecoder {
 public:
  JpegDecoder() {
    info_.err = jpeg_std_error(&errors_);
    info_.client_data = this;
    errors_.error_exit = give_up;
    // Cameras pad their frames, which is harmless. Data that ends early would be painted grey.
    errors_.emit_message = [](j_common_ptr info, int) {
      if (info->err->msg_code == JWRN_JPEG_EOF || info->err->msg_code == JWRN_HIT_MARKER) give_up(info);
    };
  }
  ~JpegDecoder() { jpeg_destroy_decompress(&info_); }
  JpegDecoder(const JpegDecoder&) = delete;
  JpegDecoder& operator=(const JpegDecoder&) = delete;

  /// Returns the number of components.
  int read_header(std::span<const std::uint8_t> bytes) {
    if (setjmp(landing_) != 0) throw damage();
    jpeg_create_decompress(&info_);
    jpeg_mem_src(&info_, bytes.data(), bytes.size());
    jpeg_read_header(&info_, TRUE);
    return info_.num_components;
  }

  features::ImageView decode(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels) {
    read_header(bytes);
    check_pixel_count(info_.image_width, info_.image_height);
    if (setjmp(landing_) != 0) throw damage();
    info_.out_color_space = JCS_GRAYSCALE;
    jpeg_start_decompress(&info_);
    pixels.resize(std::size_t{info_.output_width} * info_.output_height);
    while (info_.output_scanline < info_.output_height) {
      JSAMPROW row = &pixels[std::size_t{info_.output_scanline} * info_.output_width];
      jpeg_read_scanlines(&info_, &row, 1);
    }
    return {pixels, static_cast<int>(info_.output_width), static_cast<int>(info_.output_height), "mono8"};
  }

 private:
  std::invalid_argument damage() const {
    return std::invalid_argument(fmt::format("the JPEG is damaged: {}", message_.data()));
  }

  static void give_up(j_common_ptr info) {
    auto& decoder = *static_cast<JpegDecoder*>(info->client_data);
    info->err->format_message(info, decoder.message_.data());
    std::longjmp(decoder.landing_, 1);
  }

  jpeg_decompress_struct info_{};
  jpeg_error_mgr errors_{};
  std::jmp_buf landing_{};
  std::array<char, JMSG_LENGTH_MAX> message_{};
};

}  // namespace

bool is_gray_jpeg(std::span<const std::uint8_t> bytes) {
  return JpegDecoder().read_header(bytes) == 1;
}

features::ImageView decode_jpeg(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels) {
  return JpegDecoder().decode(bytes, pixels);
}

}  // namespace terrain::streams
