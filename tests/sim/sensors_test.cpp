#include "terrain/sim/sensors.hpp"

#include <numeric>

#include "fixtures.hpp"

namespace terrain::sim {
namespace {

RobotState standing_at(double x) {
  RobotState state;
  state.position = {x, 0, husky::kClearance};
  return state;
}

Readings first_readings(const TrialSetup& setup, const RobotState& state, const SensorChoice& choice = {}) {
  const Layout layout(setup.track, setup.seed);
  return Sensors(setup, layout, choice).read(0, state);
}

double brightness(const Image& image) {
  return std::accumulate(image.pixels.begin(), image.pixels.end(), 0.0) / static_cast<double>(image.pixels.size());
}

TEST(Sensors, EachLidarPointLiesOnTheGroundOrOnARockAndInNone) {
  const TrialSetup setup = sound_setup(find_track("large-rock"));
  const Layout layout(setup.track, setup.seed);
  RobotState state = standing_at(3);
  state.orientation = Eigen::AngleAxisd(0.1, Eigen::Vector3d(1, 1, 3).normalized());
  const std::vector<float> cloud = first_readings(setup, state).cloud;
  ASSERT_EQ(cloud.size(), 3 * 512);
  int on_rocks = 0;
  for (std::size_t i = 0; i < cloud.size(); i += 3) {
    const Eigen::Vector3d point =
        state.position + state.orientation * (Eigen::Vector3d(cloud[i], cloud[i + 1], cloud[i + 2]) +
                                              Eigen::Vector3d(kLidarMount.position.data()));
    const double above_ground = point.z() - layout.height(point.x(), point.y());
    double clearance = above_ground;
    for (const Rock& rock : layout.rocks()) {
      if (std::abs(rock.centre.x() - point.x()) > 0.3) continue;
      clearance = std::min(clearance, (point - rock.centre).norm() - rock.radius);
    }
    EXPECT_NEAR(clearance, 0, 0.02) << i;
    on_rocks += above_ground > 0.03 ? 1 : 0;
  }
  EXPECT_GT(on_rocks, 20);
}

TEST(Sensors, TheCameraSeesABorderInTheRowThatAPinholeGives) {
  Track track = level_track(2);
  track.sections.push_back(track.sections[0]);
  track.sections[0].surface.colour = {0.8, 0, 0};
  track.sections[1].surface.colour = {0, 0.8, 0};
  const Image image = first_readings(sound_setup(track), standing_at(0)).image.value_or(Image());
  ASSERT_EQ(image.height, 48);
  const Camera camera = robot_camera(Eigen::Isometry3d(Eigen::Translation3d(0, 0, husky::kClearance)));
  const Eigen::Vector3d border = camera.pose.inverse() * Eigen::Vector3d(2, 0, 0);
  const double border_row = 23.5 - camera.focal_length * border.z() / border.x();
  for (int row = 0; row < image.height; ++row) {
    const std::size_t pixel = 3 * (row * image.width + 32);
    EXPECT_EQ(image.pixels[pixel] > image.pixels[pixel + 1], row > border_row) << row;
  }
}

TEST(Sensors, TheLightVariesWithTheSeed) {
  std::vector<double> levels(10);
  for (std::size_t i = 0; i < levels.size(); ++i) {
    levels[i] = brightness(first_readings(sound_setup(level_track(), i), standing_at(0)).image.value_or(Image()));
  }
  EXPECT_GT(std::ranges::max(levels), 1.25 * std::ranges::min(levels));
}

TEST(Sensors, TheImuFeelsGravityInItsOwnAxes) {
  RobotState state = standing_at(0);
  state.orientation = Eigen::AngleAxisd(-0.3, Eigen::Vector3d::UnitY());  // nose up
  const auto force = first_readings(sound_setup(level_track()), state).imu.linear_acceleration;
  EXPECT_NEAR(force[0], 9.81 * std::sin(0.3), 0.2);
  EXPECT_NEAR(force[2], 9.81 * std::cos(0.3), 0.2);
}

TEST(Sensors, LeavingOneOffDoesNotChangeTheOthers) {
  const TrialSetup setup = sound_setup(level_track());
  const Readings all = first_readings(setup, standing_at(0));
  const Readings blind = first_readings(setup, standing_at(0), {.camera = false});
  EXPECT_FALSE(blind.image);
  EXPECT_EQ(blind.cloud, all.cloud);
  EXPECT_EQ(blind.imu.angular_velocity, all.imu.angular_velocity);
  EXPECT_EQ(blind.route, all.route);
}

TEST(Sensors, PosesArriveLateAndNoisyAtTenHertz) {
  TrialSetup setup = sound_setup(level_track());
  setup.pose_delay = 0.3;
  const Layout layout(setup.track, setup.seed);
  Sensors sensors(setup, layout, {false, false});
  int count = 0;
  double squares = 0;
  for (int frame = 0; frame < 309; ++frame) {
    const Readings readings = sensors.read(frame, standing_at(0.01 * frame));
    if (frame < 9 || readings.poses.empty()) continue;
    EXPECT_EQ(readings.time - readings.poses[0].stamp, 300'000'000);
    squares += std::pow(readings.poses[0].pose.position[0] - 0.01 * (frame - 9), 2);
    ++count;
  }
  EXPECT_EQ(count, 100);
  EXPECT_NEAR(std::sqrt(squares / count), 0.003, 0.001);
}

TEST(Sensors, TheShareOfLostPosesIsTheOneAskedFor) {
  constexpr int kPoses = 4000;
  for (const double share : {0.3, 0.9}) {
    TrialSetup setup = sound_setup(level_track());
    setup.pose_dropout = share;
    const Layout layout(setup.track, setup.seed);
    Sensors sensors(setup, layout, {false, false});
    const RobotState state = standing_at(0);
    std::size_t arrived = 0;
    for (int frame = 0; frame < 3 * kPoses; ++frame) arrived += sensors.read(frame, state).poses.size();
    EXPECT_NEAR(1 - static_cast<double>(arrived) / kPoses, share, 0.05);
  }
}

}  // namespace
}  // namespace terrain::sim
