#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <numbers>
#include <opencv2/calib3d.hpp>

#include "support/testing.hpp"
#include "terrain/features/modalities.hpp"

namespace terrain::features {
namespace {

using testing::Each;
using testing::FloatNear;
using testing::HasSubstr;
using testing::Pointwise;

constexpr ElevationSettings kGrid{.x_min = 1, .x_max = 3, .y_min = -0.5, .y_max = 0.5};
constexpr float kNan = std::numeric_limits<float>::quiet_NaN();
constexpr float kInfinity = std::numeric_limits<float>::infinity();

double ramp_height(double x, double y) {
  return 0.2 * x + 0.05 * y - 0.1;
}

/// The ramp at a point `inset` within the highest corner of each cell.
std::vector<float> ramp_cells(double inset) {
  std::vector<float> heights;
  for (int i = 1; i <= 8; ++i) {
    for (int j = 1; j <= 4; ++j) heights.push_back(ramp_height(1 + 0.25 * i - inset, -0.5 + 0.25 * j - inset));
  }
  return heights;
}

/// Points of the ramp, 5 cm apart, as a lidar sees them that sits at (0.3, 0, 0.7) and faces backward.
std::vector<float> ramp_points() {
  std::vector<float> points;
  for (int i = 0; i < 50; ++i) {
    for (int j = 0; j < 30; ++j) {
      const double x = 0.775 + 0.05 * i;
      const double y = -0.725 + 0.05 * j;
      for (const double value : {0.3 - x, -y, ramp_height(x, y) - 0.7}) points.push_back(value);
    }
  }
  return points;
}
constexpr Pose kBackward{{0.3, 0, 0.7}, {0, 0, 1, 0}};

RowExtractor extractor_of(const ElevationSettings& grid, const ScanSettings& scan = {}) {
  FeatureSettings settings;
  std::tie(settings.elevation, settings.scan) = std::pair(grid, scan);
  return RowExtractor(settings);
}

std::vector<float> heights_of(const CloudView& cloud, const Pose& mount, const ElevationSettings& settings = kGrid) {
  std::vector<float> heights(feature_count(settings));
  extractor_of(settings).compute(CloudData{cloud, mount}, heights);
  return heights;
}

TEST(Elevation, ARampHasItsKnownHeights) {
  EXPECT_THAT(heights_of(cloud_of_floats(ramp_points()), kBackward), Pointwise(FloatNear(1e-5), ramp_cells(0.025)));
}

template <typename T>
void put_number(std::vector<std::uint8_t>& bytes, std::size_t offset, T value, bool big_endian) {
  std::memcpy(&bytes[offset], &value, sizeof value);
  if (big_endian) std::reverse(&bytes[offset], &bytes[offset] + sizeof value);
}

TEST(Elevation, EveryPointLayoutGivesTheSameGrid) {
  const std::vector<float> points = ramp_points();
  const auto real = FieldType::kFloat64;
  const std::vector<CloudView> layouts = {
      {.width = 1500, .point_step = 48},
      {.width = 30, .height = 50, .point_step = 26, .row_step = 30 * 26 + 5, .fields = {{{13}, {1}, {18, real}}}},
      {.width = 1500, .point_step = 24, .fields = {{{16, real}, {8, real}, {0, real}}}, .big_endian = true},
      {.width = 1500, .point_step = 13, .row_step = 7, .big_endian = true}};
  for (CloudView cloud : layouts) {
    const std::size_t row_bytes = std::max(cloud.row_step, cloud.width * cloud.point_step);
    std::vector<std::uint8_t> bytes(cloud.height * row_bytes, 0x7F);
    for (std::size_t index = 0; index < points.size(); ++index) {
      const PointField& field = cloud.fields[index % 3];
      const std::size_t at =
          index / 3 / cloud.width * row_bytes + index / 3 % cloud.width * cloud.point_step + field.offset;
      field.type == real ? put_number<double>(bytes, at, points[index], cloud.big_endian)
                         : put_number<float>(bytes, at, points[index], cloud.big_endian);
    }
    cloud.data = bytes;
    EXPECT_EQ(heights_of(cloud, kBackward), heights_of(cloud_of_floats(points), kBackward)) << cloud.point_step;
  }
}

TEST(Elevation, MissingReturnsTheRobotAndBranchesAreIgnored) {
  const ElevationSettings around{.x_min = -1, .x_max = 2, .y_min = -1, .y_max = 1, .ground_z = -0.1};
  const Pose mast{{1.1, 0.1, 0.5}};
  const std::vector<float> missing = {0, 0, 0, kNan, 0, 0, 0.1, 0.1, kInfinity, -kInfinity, 0, 0};
  EXPECT_THAT(heights_of(cloud_of_floats(missing), mast, around), Each(testing::IsNan()));

  std::vector<float> points = missing;
  points.insert(points.end(), {-1, 0, -0.2, 0.5, 0, 1.5, 0.5, 0, -0.3, 3e38, 3e38, 0});
  std::vector<float> wanted(12 * 8);
  wanted[10 * 8 + 4] = 0.3;
  EXPECT_THAT(heights_of(cloud_of_floats(points), mast, around), Pointwise(FloatNear(1e-6), wanted));
}

TEST(Elevation, FaultyCloudsAreRefused) {
  const std::vector<std::uint8_t> bytes(120);
  const auto fault = [](const CloudView& cloud) { return test::error_of([&] { heights_of(cloud, {}); }); };
  EXPECT_THAT(fault({.data = bytes, .width = 11}), HasSubstr("do not fit"));
  EXPECT_THAT(fault({.data = bytes, .width = 5, .height = 2, .row_step = 61}), HasSubstr("do not fit"));
  EXPECT_THAT(fault({.data = bytes, .width = std::size_t{1} << 62}), HasSubstr("do not fit"));
  EXPECT_THAT(fault({.data = bytes, .width = 1, .point_step = 11}), HasSubstr("outside its point"));
  EXPECT_THAT(fault({.data = bytes, .width = 1, .fields = {{{0, FieldType::kInt16}, {4}, {8}}}}),
              HasSubstr("integers"));
}

TEST(Elevation, DepthInMetresOrMillimetresShowsTheRamp) {
  // A level camera 1.5 m up. The ray through a pixel is (1, −a, −b) t, with t its depth.
  const Intrinsics camera{150, 150, 80, 0};
  std::vector<float> metres;
  std::vector<std::uint16_t> millimetres;
  for (int v = 0; v < 240; ++v) {
    for (int u = 0; u < 160; ++u) {
      const double depth = 1.6 / (0.2 - 0.05 * (u - 80) / 150 + v / 150.0);
      const bool unknown = (u + 7 * v) % 31 == 0;
      metres.push_back(unknown ? kNan : depth);
      millimetres.push_back(unknown ? 0 : std::lround(1000 * depth));
    }
  }
  const Pose optical{{0, 0, 1.5}, {-0.5, 0.5, -0.5, 0.5}};
  const auto bytes = [](const auto& values) {
    return std::span(reinterpret_cast<const std::uint8_t*>(values.data()), values.size() * sizeof values[0]);
  };
  for (const ImageView& depth :
       {ImageView{bytes(metres), 160, 240, "32FC1"}, {bytes(millimetres), 160, 240, "16UC1"}}) {
    std::vector<float> heights(32);
    EXPECT_EQ(extractor_of(kGrid).compute(DepthData{depth, camera, optical}, heights), 32);
    // Far pixels are 4 cm apart on the ground, so the highest of a cell may be that far from its corner.
    EXPECT_THAT(heights, Pointwise(FloatNear(0.005), ramp_cells(0.02))) << depth.encoding;
  }
}

TEST(Scan, SectorsHoldTheNearestReturnInTheRobotsFrame) {
  // Beams to the lidar's front left, rear left, rear right and front right, twice over; it faces backward.
  const std::vector<float> ranges = {1, 2, kInfinity, 0.05, 3, 1.5, kNan, 0};
  std::vector<float> sectors(4);
  extractor_of({}, {4, 5})
      .compute(ScanData{{ranges, std::numbers::pi / 4, std::numbers::pi / 2, 0.1}, {{}, {0, 0, 1, 0}}}, sectors);
  EXPECT_THAT(sectors, Pointwise(FloatNear(1e-6), {1.0F, 1.5F, 5.0F, 5.0F}));
}

TEST(Scan, MinusInfinityIsAnObjectAtTheLeastRange) {
  const std::vector<float> ranges = {-kInfinity, kInfinity};
  std::vector<float> sectors(2);
  for (const float least : {0.2F, 0.0F}) {
    extractor_of({}, {2, 5}).compute(ScanData{{ranges, -1, 2, least}, {}}, sectors);
    EXPECT_THAT(sectors, Pointwise(FloatNear(0.002), {least, 5.0F}));
  }
}

TEST(Lens, UndoesWhatOpenCvProjects) {
  const std::vector<cv::Point3d> rays = {{0, 0, 1}, {0.6, -0.4, 1}, {-0.1, 0.8, 1}};
  const cv::Vec3d none;
  for (const Distortion& lens : {Distortion{{0.5, -0.03, 0.002, -0.001, 0.004, 0.85, 0.07, 0.01}, false},
                                 Distortion{{-0.01, 0.04, -0.04, 0.007}, true}}) {
    std::vector<cv::Point2d> shown;
    const std::vector<double> terms(lens.terms.begin(), lens.terms.begin() + (lens.fisheye ? 4 : 8));
    if (lens.fisheye) cv::fisheye::projectPoints(rays, shown, none, none, cv::Matx33d::eye(), terms);
    if (!lens.fisheye) cv::projectPoints(rays, none, none, cv::Matx33d::eye(), terms, shown);
    for (std::size_t index = 0; index < rays.size(); ++index) {
      EXPECT_THAT(undistorted(lens, shown[index].x, shown[index].y),
                  Pointwise(testing::DoubleNear(1e-6), {rays[index].x, rays[index].y}));
    }
  }
  EXPECT_TRUE(std::isnan(undistorted({{-0.3}}, 2, 0)[0]));  // r − 0.3 r³ is never that large
}

}  // namespace
}  // namespace terrain::features
