#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "images/jpeg.hpp"
#include "support/testing.hpp"

// Needs <cstdio> before it.
#include <jpeglib.h>

namespace terrain::streams {
namespace {

std::vector<std::uint8_t> random_jpeg(cv::RNG& random) {
  cv::Mat picture(random.uniform(1, 90), random.uniform(1, 90), random.uniform(0, 3) == 0 ? CV_8UC1 : CV_8UC3);
  random.fill(picture, cv::RNG::UNIFORM, 0, 256);
  if (const int blur = random.uniform(0, 4); blur > 0) cv::blur(picture, picture, {blur + 1, blur + 1});
  std::vector<std::uint8_t> bytes;
  cv::imencode(".jpg", picture, bytes,
               {cv::IMWRITE_JPEG_QUALITY, 100 - random.uniform(0, 10) * random.uniform(0, 10),
                cv::IMWRITE_JPEG_OPTIMIZE, random.uniform(0, 2), cv::IMWRITE_JPEG_RST_INTERVAL, random.uniform(0, 4),
                cv::IMWRITE_JPEG_PROGRESSIVE, random.uniform(0, 8) == 0 ? 1 : 0});
  return bytes;
}

TEST(Jpeg, TheRowsFromTheTopDownAreThoseOfOpenCv) {
  cv::RNG random(1);
  std::size_t skipping = 0;
  for (int trial = 0; trial < 400; ++trial) {
    const std::vector<std::uint8_t> bytes = random_jpeg(random);
    const cv::Mat wanted = cv::imdecode(bytes, cv::IMREAD_GRAYSCALE);
    const double top = random.uniform(0.0, 1.0);
    std::vector<std::uint8_t> pixels;
    decode_jpeg(bytes, pixels, top);
    const cv::Mat got(wanted.size(), CV_8UC1, pixels.data());
    const cv::Range rows(std::max(0, static_cast<int>(top * wanted.rows) - 2), wanted.rows);
    ASSERT_EQ(cv::norm(got.rowRange(rows), wanted.rowRange(rows), cv::NORM_INF), 0) << trial;
    skipping += cv::countNonZero(got.row(0)) == 0 ? 1 : 0;
  }
#if defined(LIBJPEG_TURBO_VERSION) && __has_include(<jpegint.h>)
  EXPECT_GT(skipping, 150U);  // so the comparison was not one of libjpeg with itself
#else
  EXPECT_EQ(skipping, 0U);  // any other libjpeg does it all
#endif
}

TEST(Jpeg, DamageHasTheOutcomeThatLibjpegGivesIt) {
  cv::RNG random(2);
  for (int trial = 0; trial < 1500; ++trial) {
    std::vector<std::uint8_t> bytes = random_jpeg(random);
    const int place = random.uniform(static_cast<int>(bytes.size()) * 2 / 3, static_cast<int>(bytes.size()));
    if (trial % 3 == 0)
      bytes.erase(bytes.begin() + place, bytes.end() - trial % 2 * std::min<int>(2, bytes.size() - place));
    if (trial % 3 != 0) bytes[place] = trial % 5 == 0 ? 0xFF : random.uniform(0, 256);
    const auto outcome = [&](bool plainly) {
      std::vector<std::uint8_t> pixels;
      try {
        plainly ? decode_jpeg_plainly(bytes, pixels) : decode_jpeg(bytes, pixels, 0);
      } catch (const std::invalid_argument&) {
        pixels.clear();
      }
      return pixels;
    };
    ASSERT_EQ(outcome(false), outcome(true)) << trial;
  }
}

}  // namespace
}  // namespace terrain::streams
