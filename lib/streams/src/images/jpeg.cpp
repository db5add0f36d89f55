#include "images/jpeg.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <csetjmp>
#include <cstdio>
#include <memory>
#include <optional>
#include <stdexcept>

#include "images/jpeg_scan.hpp"

// Needs <cstdio> before it.
#include <jpeglib.h>
// Needs jpeglib.h before it.
#include <jerror.h>

// The Huffman stage is a member that only this header shows. Without it, libjpeg's own is used.
#if defined(LIBJPEG_TURBO_VERSION) && __has_include(<jpegint.h>)
#include <jpegint.h>
#define TERRAIN_OWN_HUFFMAN
#endif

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

  /// With `top` it uses JpegScan where it can, and gives nothing if that gives up.
  std::optional<features::ImageView> decode(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels,
                                            std::optional<double> top) {
    read_header(bytes);
    check_pixel_count(info_.image_width, info_.image_height);
    if (setjmp(landing_) != 0) {
      if (irregular_) return std::nullopt;
      throw damage();
    }
    info_.out_color_space = JCS_GRAYSCALE;
    jpeg_start_decompress(&info_);
    pixels.resize(std::size_t{info_.output_width} * info_.output_height);
    if (top) take_over_scan(*top);
    while (info_.output_scanline < info_.output_height) {
      JSAMPROW row = &pixels[std::size_t{info_.output_scanline} * info_.output_width];
      jpeg_read_scanlines(&info_, &row, 1);
    }
    return features::ImageView{pixels, static_cast<int>(info_.output_width), static_cast<int>(info_.output_height),
                               "mono8"};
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

#ifdef TERRAIN_OWN_HUFFMAN
  /// Kept from image to image, since a camera's tables seldom change.
  struct Huffman {
    JpegScan scan;
    std::array<HuffmanTable, NUM_HUFF_TBLS> dc_tables;
    std::array<HuffmanTable, NUM_HUFF_TBLS> ac_tables;
  };

  void take_over_scan(double top) {
    thread_local const auto kKept = std::make_unique<Huffman>();
    const bool regular = info_.progressive_mode == 0 && info_.arith_code == 0 && info_.data_precision == 8 &&
                         info_.Ss == 0 && jpeg_has_multiple_scans(&info_) == 0 &&
                         (info_.jpeg_color_space == JCS_YCbCr || info_.jpeg_color_space == JCS_GRAYSCALE) &&
                         info_.comp_info[0].h_samp_factor == info_.max_h_samp_factor &&
                         info_.comp_info[0].v_samp_factor == info_.max_v_samp_factor;
    if (!regular || !kKept->scan.start({info_.src->next_input_byte, info_.src->bytes_in_buffer})) return;
    huffman_ = kKept.get();
    const auto set = [](HuffmanTable& table, const JHUFF_TBL& given, bool is_ac) {
      table.set(std::span(given.bits).subspan<1>(), given.huffval, is_ac);
    };
    for (const jpeg_component_info* part : std::span(info_.cur_comp_info, info_.comps_in_scan)) {
      set(huffman_->dc_tables[part->dc_tbl_no], *info_.dc_huff_tbl_ptrs[part->dc_tbl_no], false);
      set(huffman_->ac_tables[part->ac_tbl_no], *info_.ac_huff_tbl_ptrs[part->ac_tbl_no], true);
    }
    info_.entropy->decode_mcu = [](j_decompress_ptr info, JBLOCKROW* blocks) -> boolean {
      auto& decoder = *static_cast<JpegDecoder*>(info->client_data);
      decoder.irregular_ = !decoder.read_unit(blocks);
      if (decoder.irregular_) std::longjmp(decoder.landing_, 1);
      return TRUE;
    };
    // Whole rows of units, and two rows of pixels less for the neighbours that a mosaic needs.
    const int unit = DCTSIZE * info_.max_v_samp_factor;
    const int rows = (static_cast<int>(std::clamp(top, 0.0, 1.0) * info_.output_height) - 2) / unit * unit;
    if (rows > 0) jpeg_skip_scanlines(&info_, rows);
  }

  /// A minimum coded unit; `blocks` is null in rows that are skipped.
  bool read_unit(JBLOCKROW* blocks) {
    if (info_.restart_interval != 0 && units_++ == info_.restart_interval) {
      if (!huffman_->scan.restart()) return false;
      units_ = 1;
      dc_ = {};
    }
    for (int block = 0; block < info_.blocks_in_MCU; ++block) {
      const int member = info_.MCU_membership[block];
      const jpeg_component_info& part = *info_.cur_comp_info[member];
      JCOEF* values = blocks != nullptr && part.component_needed != 0 ? *blocks[block] : nullptr;
      if (!huffman_->scan.read_block(huffman_->dc_tables[part.dc_tbl_no], huffman_->ac_tables[part.ac_tbl_no],
                                     dc_[member], values)) {
        return false;
      }
    }
    return true;
  }

  Huffman* huffman_ = nullptr;
  unsigned units_ = 0;  ///< since the last restart
  std::array<std::int16_t, MAX_COMPS_IN_SCAN> dc_{};
#else
  void take_over_scan(double /*top*/) {}
#endif

  jpeg_decompress_struct info_{};
  jpeg_error_mgr errors_{};
  std::jmp_buf landing_{};
  std::array<char, JMSG_LENGTH_MAX> message_{};
  bool irregular_ = false;
};

}  // namespace

bool is_gray_jpeg(std::span<const std::uint8_t> bytes) {
  return JpegDecoder().read_header(bytes) == 1;
}

features::ImageView decode_jpeg_plainly(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels) {
  return JpegDecoder().decode(bytes, pixels, std::nullopt).value_or(features::ImageView());
}

features::ImageView decode_jpeg(std::span<const std::uint8_t> bytes, std::vector<std::uint8_t>& pixels, double top) {
  const auto image = JpegDecoder().decode(bytes, pixels, top);
  return image ? *image : decode_jpeg_plainly(bytes, pixels);
}

}  // namespace terrain::streams
