#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <opencv2/imgproc.hpp>

#include "support/testing.hpp"
#include "terrain/base/random.hpp"
#include "terrain/features/images.hpp"
#include "terrain/features/modalities.hpp"

namespace terrain::features {
namespace {

using testing::Each;
using testing::HasSubstr;
using Bytes = std::vector<std::uint8_t>;

constexpr int kSide = 34;
constexpr Region kWhole{0, 0, 1, 1};

Bytes paint(const std::function<double(int, int)>& brightness, int side = kSide) {
  Bytes pixels;
  for (int y = 0; y < side; ++y) {
    for (int x = 0; x < side; ++x) pixels.push_back(static_cast<std::uint8_t>(std::lround(brightness(x, y))));
  }
  return pixels;
}

Bytes speckle(std::uint64_t seed) {
  Random random(seed);
  return paint([&](int, int) { return random.uniform(0, 200); });
}

std::vector<float> row_of(const ImageView& image, const FeatureSettings& settings) {
  std::vector<float> row(row_width(settings, SensorKind::kCamera));
  RowExtractor(settings).compute(image, row);
  return row;
}

std::vector<float> lbp_of(const ImageView& image, const LbpSettings& settings = {kWhole, kSide, kSide, 1, 1}) {
  FeatureSettings only;
  only.lbp = settings;
  return row_of(image, only);
}

std::vector<float> hog_of(const ImageView& image, const HogSettings& settings) {
  FeatureSettings only;
  only.hog = settings;
  return row_of(image, only);
}

/// The bin of a code, from the definition: its rank among the codes whose circle of bits changes at most twice.
int uniform_bin(int code) {
  const auto is_uniform = [](int bits) {
    int changes = 0;
    for (int bit = 0; bit < 8; ++bit) changes += (bits >> bit & 1) != (bits >> (bit + 1) % 8 & 1) ? 1 : 0;
    return changes <= 2;
  };
  int rank = 0;
  for (int lower = 0; lower < code; ++lower) rank += is_uniform(lower) ? 1 : 0;
  return is_uniform(code) ? rank : 58;
}

TEST(Lbp, KnownTexturesFillTheirOwnBins) {
  const auto shares = [](const std::function<double(int, int)>& texture) {
    return lbp_of({paint(texture), kSide, kSide});
  };
  EXPECT_EQ(shares([](int, int) { return 90; })[uniform_bin(0b11111111)], 1);
  // Brighter to the right: all but the three neighbours on the left.
  EXPECT_EQ(shares([](int x, int) { return 5 * x; })[uniform_bin(0b00111110)], 1);
  EXPECT_EQ(shares([](int, int y) { return 5 * y; })[uniform_bin(0b11111000)], 1);
  // On a chessboard a dark pixel sees 11111111, and a bright one 01010101, which is not uniform.
  const std::vector<float> chessboard = shares([](int x, int y) { return (x + y) % 2 * 200; });
  EXPECT_EQ(chessboard[57], 0.5);
  EXPECT_EQ(chessboard[58], 0.5);
}

TEST(Lbp, MatchesTheDefinitionOnRandomImages) {
  constexpr std::array<std::array<int, 2>, 8> kAround{
      {{-1, -1}, {0, -1}, {1, -1}, {1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}}};
  const Bytes pixels = speckle(1);
  std::vector<float> wanted(4 * 59);
  for (int y = 1; y < kSide - 1; ++y) {
    for (int x = 1; x < kSide - 1; ++x) {
      int code = 0;
      for (int bit = 0; bit < 8; ++bit) {
        if (pixels[(y + kAround[bit][1]) * kSide + x + kAround[bit][0]] >= pixels[y * kSide + x]) code |= 1 << bit;
      }
      wanted[((y - 1) / 16 * 2 + (x - 1) / 16) * 59 + uniform_bin(code)] += 1.0F / 256;
    }
  }
  EXPECT_EQ(lbp_of({pixels, kSide, kSide}, {kWhole, kSide, kSide, 2, 2}), wanted);
}

TEST(Hog, StripesFillTheBinOfTheirDirection) {
  const HogSettings settings{kWhole, 64, 64, 16};
  for (int bin = 0; bin < 9; ++bin) {
    const double angle = (bin + 0.5) * std::numbers::pi / 9;
    const Bytes pixels = paint(
        [&](int x, int y) { return 128 + 100 * std::sin(0.4 * (x * std::cos(angle) + y * std::sin(angle))); }, 64);
    const std::vector<float> values = hog_of({pixels, 64, 64}, settings);
    ASSERT_EQ(values.size(), 9 * 36);
    // In the middle block, four equal cells of unit length together.
    for (int index = 4 * 36; index < 5 * 36; ++index) EXPECT_NEAR(values[index], index % 9 == bin ? 0.5 : 0, 0.06);
  }
  EXPECT_THAT(hog_of({paint([](int, int) { return 70; }, 64), 64, 64}, settings), Each(0));
}

TEST(ImageFeatures, SeeOnlyTheirRegion) {
  const Bytes ground = speckle(2);
  Bytes other_sky = speckle(3);
  std::copy(ground.begin() + kSide * kSide / 2, ground.end(), other_sky.begin() + kSide * kSide / 2);
  const HogSettings hog{{0, 0.5, 1, 1}, 32, 16, 8};
  const LbpSettings lbp{{0, 0.5, 1, 1}, kSide, kSide / 2, 1, 1};
  EXPECT_EQ(hog_of({ground, kSide, kSide}, hog), hog_of({other_sky, kSide, kSide}, hog));
  EXPECT_EQ(lbp_of({ground, kSide, kSide}, lbp), lbp_of({other_sky, kSide, kSide}, lbp));
  EXPECT_NE(lbp_of({ground, kSide, kSide}), lbp_of({other_sky, kSide, kSide}));
}

TEST(ImageFeatures, LieInTheRowAsItsLayoutSays) {
  FeatureSettings settings = default_settings();
  const HogSettings hog{{0, 0.5, 1, 1}, 32, 16, 8};
  const LbpSettings lbp{{0, 0.25, 1, 1}, kSide, kSide / 2, 1, 1};
  std::tie(settings.hog, settings.lbp) = std::pair(hog, lbp);
  const Bytes pixels = speckle(5);
  const ImageView image{pixels, kSide, kSide};
  const std::vector<float> row = row_of(image, settings);
  const auto part = [&](const char* modality) {
    const Columns columns = row_layout(settings, SensorKind::kCamera).at(modality);
    return std::vector(&row[columns.first], &row[columns.first] + columns.count);
  };
  EXPECT_EQ(part("hog"), hog_of(image, hog));
  EXPECT_EQ(part("lbp"), lbp_of(image, lbp));

  keep_modalities(settings, {"lbp", "imu"});
  EXPECT_EQ(row_of(image, settings), lbp_of(image, lbp));
  EXPECT_EQ(feature_counts(settings).size(), 2);
}

/// Each pixel becomes the bytes of `layout`, where −1 stands for its brightness; each row gets three bytes of padding.
Bytes encode_rows(const Bytes& gray, const std::vector<int>& layout) {
  Bytes bytes;
  for (std::size_t pixel = 0; pixel < gray.size(); ++pixel) {
    for (const int value : layout) bytes.push_back(value < 0 ? gray[pixel] : value);
    if (pixel % kSide == kSide - 1) bytes.insert(bytes.end(), 3, 255);
  }
  return bytes;
}

TEST(ImageEncodings, AllGiveTheFeaturesOfTheSameBrightness) {
  const Bytes gray = speckle(4);
  const std::vector<std::tuple<std::string, std::vector<int>, bool>> cases = {
      {"mono8", {-1}, false},        {"8UC1", {-1}, false},
      {"rgb8", {-1, -1, -1}, false}, {"bgra8", {-1, -1, -1, 9}, false},
      {"mono16", {7, -1}, false},    {"mono16", {-1, 7}, true},
      {"yuyv", {-1, 99}, false},     {"yuv422_yuy2", {-1, 99}, false},
      {"uyvy", {99, -1}, false},     {"yuv422", {99, -1}, false},
      {"nv21", {-1}, false},         {"rgb16", {1, -1, 2, -1, 3, -1}, false}};
  for (const auto& [encoding, layout, big_endian] : cases) {
    const Bytes bytes = encode_rows(gray, layout);
    EXPECT_EQ(lbp_of({bytes, kSide, kSide, encoding, kSide * layout.size() + 3, big_endian}),
              lbp_of({gray, kSide, kSide}))
        << encoding;
  }
}

TEST(ImageEncodings, ANarrowRangeOf16BitsKeepsItsTextureBesideAHotSpot) {
  const Bytes gray = speckle(5);
  // 10 and 12 bits, and hundredths of a kelvin.
  for (const auto& [base, gain] : {std::pair(0, 4), {0, 16}, {29'300, 1}}) {
    for (const bool big_endian : {false, true}) {
      Bytes bytes;
      for (const int value : gray) {
        const int sample = bytes.size() < 2 * kSide ? 60'000 : base + gain * value;
        bytes.push_back(big_endian ? sample / 256 : sample % 256);
        bytes.push_back(big_endian ? sample % 256 : sample / 256);
      }
      cv::Mat buffer;
      const cv::Mat got =
          gray_region({bytes, kSide, kSide, "mono16", 0, big_endian}, kWhole, buffer).rowRange(1, kSide);
      cv::Mat correlation;
      cv::matchTemplate(got, cv::Mat(gray).reshape(1, kSide).rowRange(1, kSide), correlation, cv::TM_CCOEFF_NORMED);
      EXPECT_GT(correlation.at<float>(0), 0.9995) << gain;
    }
  }
}

TEST(ImageShrinking, GivesThePixelsOfOpenCvForEveryBox) {
  cv::RNG random(1);
  for (int across = 1; across <= 9; ++across) {
    for (int down = 1; down <= 9; ++down) {
      cv::Mat large(41 * down, 37 * across + 5, CV_8UC1);
      random.fill(large, cv::RNG::UNIFORM, 0, 256);
      const cv::Mat view = large.colRange(5, large.cols);
      cv::Mat wanted;
      cv::Mat got;
      cv::resize(view, wanted, {37, 41}, 0, 0, cv::INTER_AREA);
      shrink_by_area(view, {37, 41}, got);
      ASSERT_EQ(cv::norm(got, wanted, cv::NORM_INF), 0) << across << " × " << down;
    }
  }
}

TEST(ImageEncodings, RedAndBlueAreNotSwapped) {
  // Red rises to the right as fast as blue falls. Red weighs more in brightness, so that rises too.
  const auto channel = [](char colour, int x) { return colour == 'r' ? 7 * x : colour == 'b' ? 240 - 7 * x : 100; };
  const int rising = uniform_bin(0b00111110);
  for (const std::string order : {"rgb", "bgr"}) {
    Bytes bytes;
    for (int pixel = 0; pixel < 3 * kSide * kSide; ++pixel)
      bytes.push_back(channel(order[pixel % 3], pixel / 3 % kSide));
    EXPECT_EQ(lbp_of({bytes, kSide, kSide, order + "8"})[rising], 1) << order;
  }
  for (const std::string pattern : {"rggb", "bggr", "gbrg", "grbg"}) {
    const Bytes mosaic = paint([&](int x, int y) { return channel(pattern[y % 2 * 2 + x % 2], x); });
    const LbpSettings inner{{3.0 / kSide, 3.0 / kSide, 31.0 / kSide, 31.0 / kSide}, 28, 28, 1, 1};
    EXPECT_GT(lbp_of({mosaic, kSide, kSide, "bayer_" + pattern + "8"}, inner)[rising], 0.8) << pattern;
  }
}

TEST(ImageEncodings, FaultyImagesAreRefused) {
  const Bytes gray = speckle(5);
  const auto fault = [](const ImageView& image) { return test::error_of([&] { lbp_of(image); }); };
  EXPECT_THAT(fault({gray, kSide, kSide + 1}), HasSubstr("does not fit"));
  EXPECT_THAT(fault({gray, kSide, kSide, "rgb8"}), HasSubstr("does not fit"));
  EXPECT_THAT(fault({gray, kSide, 2, "mono8", kSide - 1}), HasSubstr("does not fit"));
  EXPECT_THAT(fault({gray, 2, 2, "mono8", ~std::size_t{0}}), HasSubstr("does not fit"));
  EXPECT_THAT(fault({gray, 0, 0}), HasSubstr("empty"));
  EXPECT_THAT(fault({gray, 4, 4, "32FC1"}), HasSubstr("not an encoding"));
}

}  // namespace
}  // namespace terrain::features
