#include <algorithm>
#include <array>
#include <bit>
#include <opencv2/imgproc.hpp>
#include <opencv2/objdetect.hpp>

#include "terrain/features/extractors.hpp"
#include "terrain/features/images.hpp"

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

/// Always into `resized`: OpenCV's HOG would look beyond the edges of a view into a larger image.
/// OpenCV halves several times faster than it shrinks by any other factor, so a large image is halved first.
void resize_by_area(const cv::Mat& gray, cv::Size size, cv::Mat& half, cv::Mat& resized) {
  const bool halves =
      gray.cols % 2 == 0 && gray.rows % 2 == 0 && gray.cols >= 4 * size.width && gray.rows >= 4 * size.height;
  if (halves) cv::resize(gray, half, gray.size() / 2, 0, 0, cv::INTER_AREA);
  shrink_by_area(halves ? half : gray, size, resized);
}

/// Intel's IPP, which some builds of OpenCV have, rounds by where a buffer lies. This keeps a thread off it for a
/// while.
class WithoutIpp {
 public:
  WithoutIpp() { cv::ipp::setUseIPP(false); }
  ~WithoutIpp() { cv::ipp::setUseIPP(was_used_); }

 private:
  bool was_used_ = cv::ipp::useIPP();
};

}  // namespace

struct ImageFeatures::State {
  std::optional<HogSettings> hog;
  std::optional<LbpSettings> lbp;
  cv::HOGDescriptor descriptor;
  cv::Mat gray_buffer, half, hog_image, lbp_image, codes;
  std::vector<float> hog_values;
};

ImageFeatures::ImageFeatures(const std::optional<HogSettings>& hog, const std::optional<LbpSettings>& lbp)
    : state_(std::make_unique<State>()) {
  // Callers spread images over their own threads; on images this small OpenCV's pool costs more than it gives.
  [[maybe_unused]] static const bool single_threaded = (cv::setNumThreads(0), true);
  state_->hog = hog;
  state_->lbp = lbp;
  if (lbp) feature_count(*lbp);
  if (hog) {
    feature_count(*hog);
    const cv::Size cell(hog->cell, hog->cell);
    state_->descriptor = cv::HOGDescriptor({hog->width, hog->height}, cell * 2, cell * hog->stride, cell, hog->bins);
  }
}

ImageFeatures::~ImageFeatures() = default;

void ImageFeatures::compute(const ImageView& image, std::span<float> hog, std::span<float> lbp) {
  const WithoutIpp repeatable;
  State& state = *state_;
  cv::Mat gray;
  if (state.hog) {
    gray = gray_region(image, state.hog->region, state.gray_buffer);
    resize_by_area(gray, state.descriptor.winSize, state.half, state.hog_image);
    state.descriptor.compute(state.hog_image, state.hog_values);
    std::copy_n(state.hog_values.begin(), hog.size(), hog.begin());
  }
  if (state.lbp) {
    if (!state.hog || state.hog->region != state.lbp->region) {
      gray = gray_region(image, state.lbp->region, state.gray_buffer);
    }
    resize_by_area(gray, {state.lbp->width, state.lbp->height}, state.half, state.lbp_image);
    lbp_features(*state.lbp, state.lbp_image, state.codes, lbp.data());
  }
}

}  // namespace terrain::features
