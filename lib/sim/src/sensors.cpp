#include "terrain/sim/sensors.hpp"

#include <cmath>

#include "track_file.hpp"

namespace terrain::sim {
namespace {

constexpr Nanoseconds kSecond = 1'000'000'000;
constexpr Nanoseconds kClockAtStart = 1000 * kSecond;

constexpr int kFramesPerImage = 6;  // and for each scan
constexpr int kFramesPerPose = 3;

constexpr int kLidarFans = 32;
constexpr int kLidarRings = 16;
constexpr double kLidarHalfAngle = 0.9;  // rad
constexpr double kLidarRange = 5;        // m

// Standard deviations of the noise.
constexpr double kRangeNoise = 0.008;         // m
constexpr double kPositionNoise = 0.003;      // m
constexpr double kAttitudeNoise = 0.002;      // rad
constexpr double kGyroNoise = 0.004;          // rad/s
constexpr double kAccelerometerNoise = 0.04;  // m/s²
constexpr double kWheelSpeedNoise = 0.02;     // rad/s
constexpr double kTorqueNoise = 0.2;          // N m

constexpr double kPosesPerGap = 5;  // on average

// Wandering poses. The drift is about 1% of the distance driven.
constexpr std::array<double, 3> kDriftDeviation = {0.005, 0.005, 0.003};  // m/s and rad/s
constexpr std::array<double, 3> kErrorAfterJump = {0.03, 0.03, 0.02};     // m and rad
constexpr double kSecondsPerJump = 10;                                    // on average

/// The rings meet level ground at even steps from 0.45 m to 2.55 m.
std::vector<Fan> make_lidar_fans() {
  std::vector<Fan> fans(kLidarFans);
  const double drop = kLidarMount.position[2] + husky::kClearance;
  for (int fan = 0; fan < kLidarFans; ++fan) {
    const double azimuth = kLidarHalfAngle * (2.0 * fan / (kLidarFans - 1) - 1);
    for (int ring = 0; ring < kLidarRings; ++ring) {
      const double reach = 0.45 + 0.14 * ring;
      fans[fan].push_back(Eigen::Vector3d(reach * std::cos(azimuth), reach * std::sin(azimuth), -drop).normalized());
    }
  }
  return fans;
}

Eigen::Vector3d noise_vector(Random& random, double deviation) {
  Eigen::Vector3d noise;
  for (double& value : noise) value = random.normal(0, deviation);
  return noise;
}

}  // namespace

Nanoseconds frame_time(int frame) {
  return kClockAtStart + std::llround(frame * 1e9 / kFrameRate);
}

Camera robot_camera(const Eigen::Isometry3d& base, int magnification) {
  constexpr double kTilt = 0.72;  // rad, down
  return {.pose = base * Eigen::Translation3d(0.35, 0, 0.55) * Eigen::AngleAxisd(kTilt, Eigen::Vector3d::UnitY()),
          .width = 64 * magnification,
          .height = 48 * magnification,
          .focal_length = 46.5 * magnification,  // 69° across, as a RealSense D435
          .range = 5};
}

Sensors::Sensors(const TrialSetup& setup, const Layout& layout, const SensorChoice& choice)
    : layout_(layout),
      scene_(layout, setup.seed, setup.surprises.unseen_looks),
      choice_(choice),
      seed_(setup.seed),
      pose_delay_(std::llround(setup.pose_delay * 1e9)),
      pose_dropout_(setup.pose_dropout),
      lidar_fans_(make_lidar_fans()),
      poses_wander_(setup.surprises.wandering_poses) {
  check_range("", "the pose delay", setup.pose_delay, 0, 5);
  check_range("", "the share of lost poses", setup.pose_dropout, 0, 0.9);
  Random random(derive_seed(seed_, "imu bias"));
  for (std::size_t i = 0; i < imu_bias_.size(); ++i)
    imu_bias_[i] = random.normal(0, i < 3 ? kGyroNoise : kAccelerometerNoise) / 2;
}

Readings Sensors::read(int frame, const RobotState& truth) {
  Readings readings;
  readings.time = frame_time(frame);
  if (frame % kFramesPerImage == 0) {
    const Eigen::Isometry3d base = Eigen::Translation3d(truth.position) * truth.orientation;
    if (choice_.camera) readings.image = photograph(frame, base);
    if (choice_.lidar) readings.cloud = scan(frame, base);
  }
  read_body(frame, truth, readings);
  if (frame == 0) {  // the robot has stood here for a while, so there are poses from the first frame on
    const auto earlier = static_cast<int>(pose_delay_ * kFrameRate / kSecond / kFramesPerPose) + 3;
    for (int pose = -earlier; pose < 0; ++pose) locate(pose * kFramesPerPose, truth);
  }
  if (frame % kFramesPerPose == 0) locate(frame, truth);
  deliver_poses(frame, readings);
  return readings;
}

Image Sensors::photograph(int frame, const Eigen::Isometry3d& base) const {
  Image image = scene_.render(robot_camera(base), static_cast<double>(frame) / kFrameRate);
  Random random(derive_seed(seed_, "camera", frame));
  using Bytes = Eigen::Array<std::uint8_t, 32, 1>;  // an image is a whole number of these
  for (std::size_t i = 0; i < image.pixels.size(); i += Bytes::SizeAtCompileTime) {
    const std::uint64_t bits = random.bits();
    std::array<std::uint64_t, 4> words{};
    for (std::size_t word = 0; word < words.size(); ++word) words[word] = (bits >> (2 * word)) & 0x0303030303030303;
    auto pixels = Bytes::Map(&image.pixels[i]);  // each gains −2 to 1
    pixels = pixels.max(2).min(254) - std::uint8_t{2} + Bytes::Map(reinterpret_cast<const std::uint8_t*>(words.data()));
  }
  return image;
}

std::vector<float> Sensors::scan(int frame, const Eigen::Isometry3d& base) const {
  Random random(derive_seed(seed_, "lidar", frame));
  const Eigen::Translation3d mount{Eigen::Vector3d(kLidarMount.position.data())};
  const std::vector<double> distances = scene_.measure(base * mount, lidar_fans_, kLidarRange);
  std::vector<float> cloud(3 * distances.size());
  for (std::size_t ray = 0; ray < distances.size(); ++ray) {
    const double distance = distances[ray] + std::sqrt(3) * kRangeNoise * random.uniform(-1, 1);
    if (!std::isfinite(distance)) continue;
    Eigen::Vector3f::Map(&cloud[3 * ray]) =
        (distance * lidar_fans_[ray / kLidarRings][ray % kLidarRings]).cast<float>();
  }
  return cloud;
}

void Sensors::read_body(int frame, const RobotState& truth, Readings& readings) const {
  Random random(derive_seed(seed_, "body", frame));
  const Eigen::Vector3d force = truth.acceleration + truth.orientation.conjugate() * Eigen::Vector3d(0, 0, kGravity);
  for (int axis = 0; axis < 3; ++axis) {
    readings.imu.angular_velocity[axis] = random.normal(truth.angular_velocity[axis] + imu_bias_[axis], kGyroNoise);
    readings.imu.linear_acceleration[axis] = random.normal(force[axis] + imu_bias_[3 + axis], kAccelerometerNoise);
  }
  for (std::size_t wheel = 0; wheel < kWheelJoints.size(); ++wheel) {
    readings.wheel_speed[wheel] = random.normal(truth.wheel_speed[wheel], kWheelSpeedNoise);
    readings.wheel_torque[wheel] = random.normal(truth.wheel_torque[wheel], kTorqueNoise);
  }
}

void Sensors::wander(int frame) {
  constexpr double kSeconds = static_cast<double>(kFramesPerPose) / kFrameRate;
  Random random(derive_seed(seed_, "drift", frame));
  const bool jumps = frame > 0 && random.uniform() < kSeconds / kSecondsPerJump;
  if (jumps) pose_error_ = noise_vector(random, 1).cwiseProduct(Eigen::Vector3d(kErrorAfterJump.data()));
  if (jumps || frame == 0) pose_drift_ = noise_vector(random, 1).cwiseProduct(Eigen::Vector3d(kDriftDeviation.data()));
  pose_error_ += kSeconds * pose_drift_;
}

void Sensors::locate(int frame, const RobotState& truth) {
  if (poses_wander_ && frame >= 0) wander(frame);
  Random random(derive_seed(seed_, "pose", frame));
  // A chain of two states, which spends the share pose_dropout_ of its time in gaps.
  const double recovery = std::min(1 / kPosesPerGap, (1 - pose_dropout_) / std::max(pose_dropout_, 1e-9));
  const double chance_lost = pose_lost_ ? 1 - recovery : recovery * pose_dropout_ / (1 - pose_dropout_);
  pose_lost_ = random.uniform() < chance_lost && frame >= 0;
  if (pose_lost_) return;
  const Eigen::Vector3d position =
      truth.position + noise_vector(random, kPositionNoise) + Eigen::Vector3d(pose_error_.x(), pose_error_.y(), 0);
  const Eigen::Vector3d half_angles = noise_vector(random, kAttitudeNoise / 2);
  const Eigen::Quaterniond attitude =
      Eigen::AngleAxisd(pose_error_.z(), Eigen::Vector3d::UnitZ()) * truth.orientation *
      Eigen::Quaterniond(1, half_angles.x(), half_angles.y(), half_angles.z()).normalized();
  poses_under_way_.push_back({frame_time(frame),
                              {.position = {position.x(), position.y(), position.z()},
                               .orientation = {attitude.x(), attitude.y(), attitude.z(), attitude.w()}}});
}

void Sensors::deliver_poses(int frame, Readings& readings) {
  constexpr Nanoseconds kRounding = 1000;
  while (!poses_under_way_.empty() && poses_under_way_.front().stamp + pose_delay_ <= readings.time + kRounding) {
    const features::Pose& pose = readings.poses.emplace_back(poses_under_way_.front()).pose;
    poses_under_way_.pop_front();
    route_ = layout_.route({pose.position[0], pose.position[1]},
                           euler_angles(Eigen::Quaterniond(pose.orientation.data())).z());
  }
  // Through a gap in the poses the last route is repeated.
  if (!readings.poses.empty() || frame % kFramesPerPose == 0) readings.route = {route_.offset, route_.heading};
}

}  // namespace terrain::sim
