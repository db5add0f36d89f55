#include <algorithm>
#include <array>
#include <bit>

#include "gray_images.hpp"

namespace terrain::features {
namespace {

/// The bin of each 8-neighbour code. A code is uniform if its circle of bits changes value at most twice.
constexpr std::array<std::uint8_t, 256> kBinOfCode = [] {
  std::array<std::uint8_t, 256> bins{};
  std::uint8_t next = 0;
  for (int value = 0; value < 256; ++value) {
    const auto code = static_cast<std::uint8_t>(value);
    const bool uniform = std::popcount(static_cast<std::uint8_t>(code ^ std::rotl(code, 1))) <= 2;
    bins[code] = uniform ? next++ : kLbpBins - 1;
  }
  return bins;
}();

/// The codes of one row, less its end pixels. Bit 0 is the upper left neighbour and the bits run clockwise; a bit is
/// set where the neighbour is at least as bright as the centre.
void lbp_codes(const std::uint8_t* __restrict above, const std::uint8_t* __restrict row,
               const std::uint8_t* __restrict below, int count, std::uint8_t* __restrict codes) {
  for (int x = 0; x < count; ++x) {
    const std::uint8_t centre = row[x + 1];
    const auto bit = [centre](std::uint8_t neighbour, std::uint8_t value) -> std::uint8_t {
      return neighbour >= centre ? value : 0;
    };
    codes[x] = bit(above[x], 1) | bit(above[x + 1], 2) | bit(above[x + 2], 4) | bit(row[x + 2], 8) |
               bit(below[x + 2], 16) | bit(below[x + 1], 32) | bit(below[x], 64) | bit(row[x], 128);
  }
}

void lbp_histogram(const cv::Mat& codes, const cv::Rect& tile, float* shares) {
  // Two tables, since neighbours often share a bin and one counter would wait for itself.
  std::array<std::array<int, kLbpBins>, 2> counts{};
  for (int y = tile.y; y < tile.br().y; ++y) {
    const std::uint8_t* row = codes.ptr(y) + tile.x;
    int x = 0;
    for (; x + 1 < tile.width; x += 2) {
      ++counts[0][kBinOfCode[row[x]]];
      ++counts[1][kBinOfCode[row[x + 1]]];
    }
    if (x < tile.width) ++counts[0][kBinOfCode[row[x]]];
  }
  for (int bin = 0; bin < kLbpBins; ++bin) {
    shares[bin] = static_cast<float>(counts[0][bin] + counts[1][bin]) / static_cast<float>(tile.area());
  }
}

void lbp_features(const LbpSettings& settings, const cv::Mat& gray, cv::Mat& codes, float* shares) {
  codes.create(gray.rows - 2, gray.cols - 2, CV_8UC1);
  for (int y = 0; y < codes.rows; ++y) {
    lbp_codes(gray.ptr(y), gray.ptr(y + 1), gray.ptr(y + 2), codes.cols, codes.ptr(y));
  }
  const auto corner = [&](int column, int row) {
    return cv::Point(column * codes.cols / settings.columns, row * codes.rows / settings.rows);
  };
  for (int row = 0; row < settings.rows; ++row) {
    for (int column = 0; column < settings.columns; ++column, shares += kLbpBins) {
      lbp_histogram(codes, {corner(column, row), corner(column + 1, row + 1)}, shares);
    }
  }
}

}  // namespace

SettingKeys keys_of(LbpSettings& settings) {
  return {{"region", &settings.region},
          {"width", &settings.width},
          {"height", &settings.height},
          {"columns", &settings.columns},
          {"rows", &settings.rows}};
}

int feature_count(const LbpSettings& settings) {
  check_image(settings.region, settings.width, settings.height);
  require(0 < settings.columns && settings.columns <= settings.width - 2 && 0 < settings.rows &&
              settings.rows <= settings.height - 2,
          "each tile needs at least one pixel that is not on the image's edge");
  return checked_count(1.0 * kLbpBins * settings.columns * settings.rows);
}

Extractor make_extractor(const LbpSettings& settings) {
  return [settings, resized = cv::Mat(), codes = cv::Mat()](const SensorData& data, GrayImages& gray,
                                                            std::span<float> values) mutable {
    gray.resize(std::get<ImageView>(data), settings.region, {settings.width, settings.height}, resized);
    lbp_features(settings, resized, codes, values.data());
    return static_cast<int>(values.size());
  };
}

}  // namespace terrain::features
