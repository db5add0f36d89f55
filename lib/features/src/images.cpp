#include "terrain/features/images.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <functional>
#include <opencv2/imgproc.hpp>
#include <stdexcept>

namespace terrain::features {
namespace {

enum class Layout {
  kPixels,  ///< whole pixels, one after the other
  kMosaic,  ///< Bayer
  kUyvy,
  kYuyv,
};

constexpr int kAlreadyGray = -1;

struct Encoding {
  std::string_view name;
  int channels;
  int sample_bytes;
  int to_gray;
  Layout layout = Layout::kPixels;
};

// OpenCV names a Bayer pattern by its second row and column, and ROS by its first.
constexpr Encoding kEncodings[] = {
    {"rgb8", 3, 1, cv::COLOR_RGB2GRAY},
    {"bgr8", 3, 1, cv::COLOR_BGR2GRAY},
    {"mono8", 1, 1, kAlreadyGray},
    {"rgba8", 4, 1, cv::COLOR_RGBA2GRAY},
    {"bgra8", 4, 1, cv::COLOR_BGRA2GRAY},
    {"8UC1", 1, 1, kAlreadyGray},
    {"8UC3", 3, 1, cv::COLOR_BGR2GRAY},
    {"8UC4", 4, 1, cv::COLOR_BGRA2GRAY},
    {"mono16", 1, 2, kAlreadyGray},
    {"rgb16", 3, 2, cv::COLOR_RGB2GRAY},
    {"bgr16", 3, 2, cv::COLOR_BGR2GRAY},
    {"rgba16", 4, 2, cv::COLOR_RGBA2GRAY},
    {"bgra16", 4, 2, cv::COLOR_BGRA2GRAY},
    {"bayer_rggb8", 1, 1, cv::COLOR_BayerBG2GRAY, Layout::kMosaic},
    {"bayer_bggr8", 1, 1, cv::COLOR_BayerRG2GRAY, Layout::kMosaic},
    {"bayer_gbrg8", 1, 1, cv::COLOR_BayerGR2GRAY, Layout::kMosaic},
    {"bayer_grbg8", 1, 1, cv::COLOR_BayerGB2GRAY, Layout::kMosaic},
    {"bayer_rggb16", 1, 2, cv::COLOR_BayerBG2GRAY, Layout::kMosaic},
    {"bayer_bggr16", 1, 2, cv::COLOR_BayerRG2GRAY, Layout::kMosaic},
    {"bayer_gbrg16", 1, 2, cv::COLOR_BayerGR2GRAY, Layout::kMosaic},
    {"bayer_grbg16", 1, 2, cv::COLOR_BayerGB2GRAY, Layout::kMosaic},
    {"yuv422", 2, 1, kAlreadyGray, Layout::kUyvy},
    {"uyvy", 2, 1, kAlreadyGray, Layout::kUyvy},
    {"yuv422_yuy2", 2, 1, kAlreadyGray, Layout::kYuyv},
    {"yuyv", 2, 1, kAlreadyGray, Layout::kYuyv},
    // The plane of brightness comes first in these.
    {"nv12", 1, 1, kAlreadyGray},
    {"nv21", 1, 1, kAlreadyGray},
    {"nv24", 1, 1, kAlreadyGray},
};

const Encoding& find_encoding(std::string_view name) {
  for (const Encoding& encoding : kEncodings) {
    if (encoding.name == name) return encoding;
  }
  throw std::invalid_argument(fmt::format("\"{}\" is not an encoding of a camera image", name));
}

/// The more significant byte of each 16-bit sample. Taken by position, it needs neither alignment nor a swap.
cv::Mat high_bytes(const cv::Mat& bytes, int channels, bool big_endian) {
  cv::Mat high;
  cv::extractChannel(bytes.reshape(2), high, big_endian ? 0 : 1);
  return high.reshape(channels);
}

/// 16-bit samples as numbers, aligned and in this machine's order.
cv::Mat wide_samples(const cv::Mat& bytes, int channels, bool big_endian) {
  cv::Mat wide(bytes.size(), CV_16UC(channels));
  for (int row = 0; row < bytes.rows; ++row) std::memcpy(wide.ptr(row), bytes.ptr(row), bytes.cols * bytes.elemSize());
  if (big_endian != (std::endian::native == std::endian::big)) {
    for (std::uint8_t* sample = wide.data; sample < wide.dataend; sample += 2) std::swap(sample[0], sample[1]);
  }
  return wide;
}

/// The lowest and highest of a grid of samples, without outliers such as dead pixels or a hot engine: those more than
/// three times the spread of the middle half beyond it.
std::pair<int, int> used_range(const cv::Mat& wide) {
  std::vector<std::uint16_t> samples;
  const int values = wide.cols * wide.channels();
  const int stride = 1 + 6 * (wide.cols / 400);  // meets every colour of a mosaic and of 3 or 4 channels
  for (int row = 0; row < wide.rows; row += stride) {
    for (int index = 0; index < values; index += stride) {
      if (wide.channels() != 4 || index % 4 != 3) samples.push_back(wide.ptr<std::uint16_t>(row)[index]);
    }
  }
  const auto ranked = [&](std::size_t rank) -> int {
    std::nth_element(samples.begin(), samples.begin() + rank, samples.end());
    return samples[rank];
  };
  const int lower = ranked(samples.size() / 4);
  const int upper = ranked(3 * samples.size() / 4);
  const auto [least, most] = std::ranges::minmax(samples);
  if (lower == upper) return {least, most};
  return {std::max<int>(least, lower - 3 * (upper - lower)), std::min<int>(most, upper + 3 * (upper - lower))};
}

/// The upper byte, unless that would leave fewer than 32 grey levels in `judged`, as it does of a thermal camera or of
/// 10 or 12 bits: then the range that is used there is stretched over all 256.
cv::Mat eight_bits(const cv::Mat& bytes, const cv::Rect& judged, int channels, bool big_endian) {
  const cv::Mat wide = wide_samples(bytes, channels, big_endian);
  const auto [low, high] = used_range(wide(judged));
  if (low == high || high - low >= 32 * 256) return high_bytes(bytes, channels, big_endian);
  cv::Mat stretched;
  wide.convertTo(stretched, CV_8U, 255.0 / (high - low), -255.0 * low / (high - low));
  return stretched;
}

}  // namespace

cv::Rect region_rectangle(const Region& region, int width, int height) {
  const int left = std::clamp(cvRound(region.left * width), 0, width - 1);
  const int top = std::clamp(cvRound(region.top * height), 0, height - 1);
  const int right = std::clamp(cvRound(region.right * width), left + 1, width);
  const int bottom = std::clamp(cvRound(region.bottom * height), top + 1, height);
  return {left, top, right - left, bottom - top};
}

// OpenCV has vector code for boxes of 2 × 2 only, and images of 16:9 have boxes such as 4 × 3.
void shrink_by_area(const cv::Mat& gray, cv::Size size, cv::Mat& resized) {
  const int across = gray.cols / size.width;
  const int down = gray.rows / size.height;
  const bool whole_boxes = across * size.width == gray.cols && down * size.height == gray.rows;
  if (!whole_boxes || across * down <= 4 || across * down > 64) {
    cv::resize(gray, resized, size, 0, 0, cv::INTER_AREA);
    return;
  }
  resized.create(size, CV_8UC1);
  std::vector<std::uint16_t> sums(gray.cols);
  const float scale = 1.F / static_cast<float>(across * down);
  const auto sum_boxes = [&](auto width, std::uint8_t* __restrict out) {
    const std::uint16_t* __restrict columns = sums.data();
    for (int x = 0, end = size.width; x < end; ++x) {
      int sum = 0;
      for (int part = 0; part < width; ++part) sum += columns[x * width + part];
      out[x] = cv::saturate_cast<std::uint8_t>(static_cast<float>(sum) * scale);  // rounds as OpenCV does
    }
  };
  for (int y = 0; y < size.height; ++y) {
    std::copy_n(gray.ptr(y * down), gray.cols, sums.begin());
    for (int row = 1; row < down; ++row)
      std::transform(sums.begin(), sums.end(), gray.ptr(y * down + row), sums.begin(), std::plus<std::uint16_t>());
    across == 4 ? sum_boxes(std::integral_constant<int, 4>(), resized.ptr(y)) : sum_boxes(across, resized.ptr(y));
  }
}

std::size_t checked_step(const ImageView& image, std::size_t pixel_bytes) {
  if (image.width <= 0 || image.height <= 0) throw std::invalid_argument("the image is empty");
  const std::size_t row_bytes = pixel_bytes * static_cast<std::size_t>(image.width);
  const std::size_t step = image.step == 0 ? row_bytes : image.step;
  if (step < row_bytes || image.data.size() < row_bytes ||
      (image.data.size() - row_bytes) / step + 1 < static_cast<std::size_t>(image.height)) {
    throw std::invalid_argument(fmt::format("a {} image of {} × {} with rows of {} bytes does not fit its {} bytes",
                                            image.encoding, image.width, image.height, step, image.data.size()));
  }
  return step;
}

cv::Mat gray_region(const ImageView& image, const Region& region, cv::Mat& buffer) {
  const Encoding& encoding = find_encoding(image.encoding);
  const int pixel_bytes = encoding.channels * encoding.sample_bytes;
  const std::size_t step = checked_step(image, pixel_bytes);
  const cv::Mat whole(image.height, image.width, CV_8UC(pixel_bytes), const_cast<std::uint8_t*>(image.data.data()),
                      step);
  const cv::Rect wanted = region_rectangle(region, image.width, image.height);
  const bool mosaic = encoding.layout == Layout::kMosaic;  // a crop would shift its pattern
  if (mosaic && std::min(image.width, image.height) < 3) throw std::invalid_argument("the Bayer image is too small");

  cv::Mat pixels = mosaic ? whole : whole(wanted);
  if (encoding.sample_bytes == 2) {
    pixels = eight_bits(pixels, mosaic ? wanted : cv::Rect({}, wanted.size()), encoding.channels, image.big_endian);
  }
  if (encoding.layout == Layout::kUyvy || encoding.layout == Layout::kYuyv) {
    cv::extractChannel(pixels, buffer, encoding.layout == Layout::kUyvy ? 1 : 0);
    return buffer;
  }
  if (encoding.to_gray == kAlreadyGray) return pixels;
  cv::cvtColor(pixels, buffer, encoding.to_gray);
  return mosaic ? buffer(wanted) : buffer;
}

}  // namespace terrain::features
