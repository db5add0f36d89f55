#include <fmt/core.h>

#include <numbers>

#include "motion/inquiry.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/names.hpp"
#include "terrain/streams/topics.hpp"

// A ground robot turns about its z axis and travels along its x axis. That shows how a frame is turned on it.

namespace terrain::ingest {
namespace {

using Eigen::MatrixXd;
using Eigen::Quaterniond;
using Eigen::Vector3d;
using Eigen::VectorXd;

constexpr double kDegrees = 180 / std::numbers::pi;
/// Less than these (rad) changes a speed by under 0.2% and 1%, and may be the ground's doing.
constexpr double kLeastTilt = 3 / kDegrees;
constexpr double kLeastTurn = 8 / kDegrees;

/// LeGO-LOAM's frame (z forward, x left, y up) in the robot's, and a frame that is forward, right, down.
constexpr Pose kLegoLoamMount{{}, {0.5, 0.5, 0.5, 0.5}};
constexpr Pose kNedMount{{}, {1, 0, 0, 0}};

/// Whether `angle` is over `least` and four standard errors, where blocks have the parts `along` and, by chance,
/// `across` a direction. Four blocks count as one measurement.
bool stands_out(double angle, double least, double along, double across, Eigen::Index blocks) {
  return blocks >= 8 && std::abs(angle) > least &&
         std::abs(angle) * along * std::sqrt(static_cast<double>(blocks) / 4) > 4 * across;
}

double angle_from_z(const Vector3d& direction) {
  return std::atan2(direction.head<2>().norm(), direction.z());
}

struct UpFinding {
  std::optional<Vector3d> up;  ///< unset where the robot hardly turns
  bool by_gyro = false;
};

UpFinding up_by_turning(const Inquiry& inquiry, const MatrixXd& angular) {
  const VectorXd commanded = inquiry.commands.col(1);
  for (const bool by_gyro : {true, false}) {
    const VectorXd& reference = by_gyro ? inquiry.gyro : commanded;
    Vector3d up = (angular.transpose() * known(reference)).normalized();
    if (similarity(reference, angular * up) < 0.7) continue;
    const VectorXd along = angular * up;
    // Upside down looks the same as a wrong sign in the reference, so it takes two witnesses.
    const bool confirmed = inquiry.named_ned() || (by_gyro && similarity(commanded, along) > 0.5);
    if (up.z() < -0.5 && !confirmed) up = -up;
    const double across = (angular - angular * up * up.transpose()).norm();
    if (stands_out(angle_from_z(up), kLeastTilt, along.norm(), across, angular.rows())) return {up, by_gyro};
    if (along.norm() > 3 * across) return {Vector3d::UnitZ(), by_gyro};
  }
  return {};
}

/// The line along which the frame travels in a plane of two of its axes, as an angle from the first, within ±90°.
/// `spin` is the rate about the third axis, which moves a frame sideways that is ahead of the robot's centre.
std::optional<double> line_of_travel(const VectorXd& first, const VectorXd& second, const VectorXd& spin,
                                     double least) {
  const double guess = std::atan2(2 * first.dot(second), first.squaredNorm() - second.squaredNorm()) / 2;
  VectorXd along = std::cos(guess) * first + std::sin(guess) * second;
  VectorXd across = std::cos(guess) * second - std::sin(guess) * first;
  if (along.squaredNorm() < 0.03 * 0.03 * static_cast<double>(along.size())) return std::nullopt;
  if (spin.squaredNorm() > 0.01 * 0.01 * static_cast<double>(spin.size())) {
    along -= spin * (spin.dot(along) / spin.squaredNorm());
    across -= spin * (spin.dot(across) / spin.squaredNorm());
  }
  if (along.squaredNorm() < 0.01 * 0.01 * static_cast<double>(along.size())) return std::nullopt;  // one circle
  const double slope = along.dot(across) / along.squaredNorm();
  const double angle = guess + std::atan(slope);
  const double chance = (across - slope * along).norm();
  const bool steady = chance < 0.5 * std::abs(std::sin(angle)) * along.norm();  // slip comes and goes
  return steady && stands_out(angle, least, along.norm(), chance, along.size()) ? std::optional(angle) : std::nullopt;
}

std::string mount_text(const Pose& mount) {
  std::vector<std::string> numbers;
  for (const double number : mount_numbers(mount))
    numbers.push_back(fmt::format("{:g}", std::round(1000 * number) / 1000 + 0.0));
  return R"("actual": {"mount": [)" + join(numbers) + "]}";
}

/// Travel along z shows a camera's axes, but not whether y is up or down. A name can tell that.
std::optional<Pose> named_camera_axes(const Inquiry& inquiry) {
  const OdometryFrames& frames = inquiry.frames;
  const bool lego =
      is_loam_odometry(inquiry.topic) ||
      (frames.world == "camera_init" && ends_with_any(frames.body, {"camera", "laser_odom", "aft_mapped"}));
  if (!lego && !mentions(frames.body, {"optical"})) return std::nullopt;
  inquiry.sources.findings.notes.emplace_back(lego ? "actual: turned from LeGO-LOAM's axes (z forward, x left, y up)"
                                                   : "actual: turned from optical axes (z forward, x right, y down)");
  return lego ? kLegoLoamMount : kOpticalMount;
}

/// The turn about z that puts the travel along x, for blocks whose z is up.
double turn_of(const Inquiry& inquiry, const MatrixXd& linear, const MatrixXd& angular) {
  const MatrixXd commands = known(inquiry.commands);
  if (commands.col(2).norm() > 0.05 * commands.col(0).norm()) return 0;  // it is told to travel otherwise
  const std::optional<double> line = line_of_travel(linear.col(0), linear.col(1), angular.col(2), kLeastTurn);
  const double angle = line.value_or(0);
  const VectorXd along = std::cos(angle) * linear.col(0) + std::sin(angle) * linear.col(1);
  const bool may_face_back = line || inquiry.survey.poses_move;  // a lone speed with the wrong sign is no mount
  const bool faces_back = may_face_back && similarity(inquiry.commands.col(0), along) < -0.7;
  return -std::remainder(angle + (faces_back ? std::numbers::pi : 0), 2 * std::numbers::pi);
}

/// `mount` is what TF gives, with which the motion is now tracked.
Pose estimate_mount(const Inquiry& inquiry, const Pose& mount, bool is_robots_frame) {
  const MatrixXd blocks = known(inquiry.tracked_blocks());
  const MatrixXd linear = blocks.leftCols(3);
  const MatrixXd angular = blocks.rightCols(3);
  const UpFinding found = up_by_turning(inquiry, angular);
  const Vector3d travel = linear.colwise().squaredNorm() / std::max<double>(1, static_cast<double>(linear.rows()));
  if (travel.z() > 0.03 * 0.03 && travel.z() > 0.75 * travel.sum()) {
    if (const auto named = named_camera_axes(inquiry)) return *named;
    if (!found.by_gyro) {
      throw Error(inquiry.sources.feed.name(), inquiry.topic + " moves along its z axis, so it is in a camera's axes",
                  "give --axes lego-loam (x left, y up), --axes optical (x right, y down) or --axes ros");
    }
  }
  Vector3d up = found.up.value_or(Vector3d::UnitZ());
  if (!found.up) {  // travel alone shows the pitch
    const double climb = line_of_travel(linear.col(0), linear.col(2), angular.col(1), 2 * kLeastTilt).value_or(0);
    up = {-std::sin(climb), 0, std::cos(climb)};
    if (inquiry.named_ned() && !inquiry.survey.poses_turn) up = -up;
  }
  const Quaterniond level = levelling_turn(up);
  const Eigen::Matrix3d to_level = level.toRotationMatrix().transpose();
  double turn = turn_of(inquiry, linear * to_level, angular * to_level);
  const auto turned_by = [&](double angle) {
    return features::compose(features::make_pose(Vector3d::Zero(), Eigen::AngleAxisd(angle, Vector3d::UnitZ()) * level),
                             mount);
  };
  Findings& findings = inquiry.sources.findings;
  const double tilt = angle_from_z(up);
  if (turn != 0 && is_robots_frame && tilt < std::numbers::pi / 4) {
    findings.warnings.push_back(fmt::format(
        "{} moves {:.0f} degrees off the x axis of \"{}\"; if its frame is turned on the robot, give {} in the config",
        inquiry.topic, std::abs(turn) * kDegrees, inquiry.sources.mounts.base_frame(), mount_text(turned_by(turn))));
    turn = 0;
  }
  if (turn == 0 && tilt == 0) return mount;
  findings.notes.push_back(
      fmt::format("actual: by its motion{}, its frame is tilted by {:.0f} and turned by {:.0f} degrees on the robot, "
                  "so {} is used; --axes ros prevents that",
                  found.by_gyro ? " and the gyro" : " and the commands", tilt * kDegrees, turn * kDegrees + 0.0,
                  mount_text(turned_by(turn))));
  return turned_by(turn);
}

}  // namespace

void settle_mount(Inquiry& inquiry) {
  std::optional<Pose>& mount = inquiry.settled.sources.at(Role::kActual).mount;
  const Axes axes = inquiry.settled.actual.axes;
  const bool on_course = inquiry.settled.actual.orientation == Orientation::kCourse;
  if (mount) return;
  if (!on_course && axes != Axes::kAuto && axes != Axes::kRos) {
    mount = axes == Axes::kLegoLoam ? kLegoLoamMount : axes == Axes::kOptical ? kOpticalMount : kNedMount;
    return;
  }
  const std::string& body = inquiry.frames.body;
  const std::string& base = inquiry.sources.mounts.base_frame();
  const std::optional<Pose> linked = inquiry.sources.mounts.rigid_mount(body, inquiry.frames.world);
  mount = linked.value_or(Pose());
  if (mount != Pose()) {
    inquiry.sources.findings.notes.push_back(fmt::format("actual: moved from \"{}\" to \"{}\" through TF", body, base));
  }
  if (on_course || axes == Axes::kRos) return;
  const bool from_tf = inquiry.actual.topic->type.ends_with("TFMessage");
  mount = estimate_mount(inquiry, *mount, (linked || from_tf) && mentions(base, {"base"}));
}

}  // namespace terrain::ingest
