#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "support/testing.hpp"
#include "terrain/streams/codecs.hpp"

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

TEST(Jpeg, TheBrightnessIsThatOfOpenCv) {
  cv::RNG random(1);
  for (int trial = 0; trial < 50; ++trial) {
    const std::vector<std::uint8_t> bytes = random_jpeg(random);
    std::vector<std::uint8_t> pixels;
    const features::ImageView image = decode_picture(bytes, pixels);
    const cv::Mat got(image.height, image.width, CV_8UC1, pixels.data());
    ASSERT_EQ(cv::norm(got, cv::imdecode(bytes, cv::IMREAD_GRAYSCALE), cv::NORM_INF), 0) << trial;
  }
}

TEST(Jpeg, OneThatIsCutOffIsRefusedAndNotPaintedGrey) {
  cv::RNG random(2);
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<std::uint8_t> bytes = random_jpeg(random);
    bytes.resize(random.uniform(static_cast<int>(bytes.size()) * 2 / 3, static_cast<int>(bytes.size()) - 4));
    std::vector<std::uint8_t> pixels;
    EXPECT_THROW(decode_picture(bytes, pixels), std::invalid_argument) << trial;
  }
}

TEST(Jpeg, AChangedByteGivesAWholeImageOrARefusal) {
  cv::RNG random(3);
  int refused = 0;
  for (int trial = 0; trial < 500; ++trial) {
    std::vector<std::uint8_t> bytes = random_jpeg(random);
    const int place = random.uniform(static_cast<int>(bytes.size()) * 2 / 3, static_cast<int>(bytes.size()));
    bytes[place] = trial % 5 == 0 ? 0xFF : random.uniform(0, 256);
    std::vector<std::uint8_t> pixels;
    try {
      const features::ImageView image = decode_picture(bytes, pixels);
      EXPECT_EQ(std::ssize(image.data), image.width * image.height) << trial;
    } catch (const std::invalid_argument& error) {
      EXPECT_THAT(error.what(), testing::StartsWith("the JPEG is damaged: ")) << trial;
      ++refused;
    }
  }
  EXPECT_GT(refused, 50);
  EXPECT_LT(refused, 450);
}

}  // namespace
}  // namespace terrain::streams
