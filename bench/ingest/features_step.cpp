// Times the features of one frame for which an image, a cloud and IMU samples all arrive.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "terrain/base/log.hpp"
#include "terrain/base/random.hpp"
#include "terrain/features/frame_builder.hpp"

namespace terrain::features {
namespace {

constexpr int kSteps = 1000;
constexpr std::size_t kFloatsPerPoint = 12;

/// Level ground as a spinning lidar 0.7 m above it sees it.
std::vector<float> ground_sweep(int beams, int columns) {
  std::vector<float> points(kFloatsPerPoint * beams * columns);
  for (int index = 0; index < beams * columns; ++index) {
    const int beam = index / columns;
    const double range = 0.7 / std::tan(0.4 * (beam + 1) / beams);
    const double angle = 2 * std::numbers::pi * index / columns;
    std::ranges::copy(std::array{range * std::cos(angle), range * std::sin(angle), -0.7},
                      &points[kFloatsPerPoint * index]);
  }
  return points;
}

void time_steps(const FeatureSettings& settings, int width, int height, int beams, int columns) {
  Random random(1);
  std::vector<std::uint8_t> pixels(3 * width * height);
  for (std::uint8_t& value : pixels) value = random.index(256);
  const std::vector<float> points = ground_sweep(beams, columns);
  FrameBuilder builder(settings);
  std::vector<double> milliseconds;
  for (Nanoseconds step = 0; step < kSteps; ++step) {
    const Nanoseconds now = step * 33'333'333;
    const Stopwatch stopwatch;
    builder.add_image(now, {pixels, width, height, "rgb8"});
    builder.add_cloud(now, cloud_of_floats(points, kFloatsPerPoint), {{0, 0, 0.7}});
    for (const Nanoseconds ago : {22'000'000, 11'000'000, 0}) builder.add_imu(now - ago, {{}, {0, 0, 9.8}});
    builder.frame(now);
    milliseconds.push_back(1000 * stopwatch.seconds());
  }
  std::sort(milliseconds.begin(), milliseconds.end());
  fmt::print("{} x {} image, {} x {} points: median {:.3f} ms, 99th percentile {:.3f} ms\n", width, height, beams,
             columns, milliseconds[kSteps / 2], milliseconds[kSteps * 99 / 100]);
}

}  // namespace
}  // namespace terrain::features

int main() {
  using namespace terrain::features;
  FeatureSettings settings{HogSettings{}, LbpSettings{}, ElevationSettings{}, ImuSettings{}, {}, {}};
  time_steps(settings, 640, 480, 64, 1024);
  settings.hog = {.region = {}, .width = 32, .height = 12, .cell = 4};
  settings.lbp = {.region = {}, .width = 64, .height = 24};
  time_steps(settings, 64, 48, 16, 64);
}
