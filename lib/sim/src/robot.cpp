#include "terrain/sim/robot.hpp"

#include <algorithm>
#include <cmath>

#include "shapes.hpp"

namespace terrain::sim {
namespace {

constexpr int kStepsPerFrame = 4;
constexpr double kStep = 1.0 / (kFrameRate * kStepsPerFrame);

// The chassis. Heights are above base_link.
constexpr std::array<double, 3> kHullSize = {0.8, 0.42, 0.25};  // without the bumpers, which stand higher
constexpr double kChassisMassHeight = 0.11;
constexpr double kPayloadHeight = 0.36;
constexpr double kAxleHeight = husky::kWheelRadius - husky::kClearance;
constexpr ContactLaw kHullContact{
    .friction = 0.5, .stiffness = 2e5, .damping = 2e3, .slip_along = 1e-4, .slip_across = 1e-4};

// The drive. Each motor's torque is kSpeedGain × (wanted − actual wheel speed), up to kTorqueLimit.
constexpr double kDriveLag = 0.15;      // s, first order
constexpr double kRimAcceleration = 3;  // m/s²
constexpr double kSpeedGain = 80;       // N m s
constexpr double kTorqueLimit = 35;     // N m
constexpr double kGearDrag = 3.6;       // N m s, viscous

// The overload trip: the drive cuts out for good when a blow takes more momentum than this within two frames.
constexpr double kTripImpulse = 15;  // N s

// The tyres.
constexpr double kTyreStiffness = 3e4;    // N/m at the nominal pressure
constexpr double kTyreDamping = 250;      // N s/m
constexpr double kFlatSag = 0.03;         // m of radius lost from the nominal pressure to none
constexpr double kFlatResistance = 0.25;  // share of rolling resistance gained from the nominal pressure to none
constexpr double kRockFriction = 1;
constexpr double kRockSlipStiffness = 3;
constexpr double kUnladenWheelLoad = husky::kMass * kGravity / 4;

// How slip depends on the command, set to match a real robot's logs. See pace() and skid().
constexpr double kSideStiffness = 0.44;       // slip stiffness across the wheel over that along it, at rest
constexpr double kSideStiffnessByPace = 0.4;  // so the robot turns less readily at speed
constexpr double kSlipByPace = 0.2;           // the slip ratio that drag adds for a pace of 1, from kUsualPace
constexpr double kUsualPace = 0.7;
constexpr double kSlipBySkid = 0.55;  // and for a skid of 1: a skidding wheel ploughs

struct Wheel {
  int index = 0;
  double side = 1;  ///< 1 on the left, −1 on the right
  double strength = 1;
  double wanted = 0;  ///< m/s at the rim, after the drive's lag
};

/// Forward, m/s.
struct Speeds {
  double actual = 0;
  double wanted = 0;
};

/// Of the whole robot's centre of mass above base_link, m.
double mass_height(double payload) {
  const double wheels = 4 * husky::kWheelMass;
  return ((husky::kMass - wheels) * kChassisMassHeight + wheels * kAxleHeight + payload * kPayloadHeight) /
         (husky::kMass + payload);
}

/// The chassis and the payload are even boxes, and the wheels even cylinders.
WheeledBody::Build husky_build(double payload) {
  const double centre = mass_height(payload);
  WheeledBody::Build build{.mass = husky::kMass + payload,
                           .inertia = Eigen::Vector3d::Zero(),
                           .spin_inertia = husky::kWheelMass * husky::kWheelRadius * husky::kWheelRadius / 2,
                           .hubs = {}};
  // `spread` is the mean square distance of a part's mass from its centre, along each axis.
  const auto add_part = [&](double mass, const Eigen::Vector3d& at, const Eigen::Array3d& spread) {
    const Eigen::Array3d squares = at.array().square() + spread;
    build.inertia += mass * (squares.sum() - squares).matrix();
  };
  add_part(husky::kMass - 4 * husky::kWheelMass, {0, 0, kChassisMassHeight - centre},
           Eigen::Array3d(kHullSize.data()).square() / 12);
  add_part(payload, {0, 0, kPayloadHeight - centre}, Eigen::Array3d(0.4, 0.3, 0.2).square() / 12);
  for (int i = 0; i < WheeledBody::kWheels; ++i) {
    build.hubs[i] = {(i < 2 ? 1 : -1) * husky::kWheelbase / 2, (i % 2 == 0 ? 1 : -1) * husky::kTrack / 2,
                     kAxleHeight - centre};
    add_part(
        husky::kWheelMass, build.hubs[i],
        Eigen::Array3d(husky::kWheelRadius / 2, husky::kWheelWidth / std::sqrt(12), husky::kWheelRadius / 2).square());
    build.inertia.y() -= build.spin_inertia;
  }
  return build;
}

/// A centimetre above the start line, along the ground's incline. `height` is above the ground.
Eigen::Isometry3d start_pose(const Layout& layout, const LineFix& start, double height) {
  const double y = layout.line(0) + start.offset;
  const Incline& incline = layout.incline(0);
  return Eigen::Translation3d(0, y, layout.height(0, y) + 0.01) *
         Eigen::AngleAxisd(-std::atan(incline.grade), Eigen::Vector3d::UnitY()) *
         Eigen::AngleAxisd(std::atan(incline.side_slope), Eigen::Vector3d::UnitX()) *
         Eigen::AngleAxisd(layout.line_heading(0) + start.heading, Eigen::Vector3d::UnitZ()) *
         Eigen::Translation3d(0, 0, height);
}

}  // namespace

Eigen::Vector3d euler_angles(const Eigen::Quaterniond& orientation) {
  const Eigen::Matrix3d turn = orientation.toRotationMatrix();
  return {std::atan2(turn(2, 1), turn(2, 2)), std::asin(std::clamp(-turn(2, 0), -1.0, 1.0)),
          std::atan2(turn(1, 0), turn(0, 0))};
}

class Robot::Machine {
 public:
  Machine(const Layout& layout, const Setbacks& setbacks, const LineFix& start)
      : layout_(layout),
        setbacks_(setbacks),
        radius_(husky::kWheelRadius - kFlatSag * (1 - setbacks.tyre_pressure)),
        base_link_(0, 0, -mass_height(setbacks.payload)),
        body_(husky_build(setbacks.payload), start_pose(layout, start, radius_ - kAxleHeight - base_link_.z()), kStep),
        shapes_(radius_, husky::kWheelWidth, Eigen::Vector3d(kHullSize.data())) {
    for (int i = 0; i < WheeledBody::kWheels; ++i) {
      const bool left = i % 2 == 0;
      wheels_[i] = {i, left ? 1.0 : -1.0, left == setbacks.left_is_weak ? setbacks.motor_strength : 1};
    }
    state_.position = body_.position(base_link_);
    for (int frame = 0; frame < kFrameRate / 2; ++frame) advance(Behavior::Zero());
    state_.tripped = false;  // being set down is no blow
  }

  void advance(const Behavior& command) {
    gather_rocks();
    const Eigen::Vector3d velocity_before = body_.velocity(base_link_);
    state_.velocity.setZero();
    state_.angular_velocity.setZero();
    state_.wheel_speed = state_.wheel_torque = {};
    for (int step = 0; step < kStepsPerFrame; ++step) {
      for (Wheel& wheel : wheels_) {
        drive(wheel, state_.tripped ? Behavior::Zero() : command);
        touch_ground(wheel);
        touch_rocks(wheel);
      }
      touch_hull();
      body_.step();
      add_to_means();
    }
    state_.position = body_.position(base_link_);
    state_.orientation = body_.orientation();
    state_.acceleration = body_.axes().transpose() * (body_.velocity(base_link_) - velocity_before) * kFrameRate;
    watch_for_shock();
  }

  const RobotState& state() const { return state_; }

 private:
  /// The wheel speed at which the motor's torque just meets the gears' drag, rad/s.
  static double idle_speed(const Wheel& wheel) {
    const double gain = kSpeedGain * wheel.strength;
    return wheel.wanted / husky::kWheelRadius * gain / (gain + kGearDrag);
  }

  void drive(Wheel& wheel, const Behavior& command) {
    const double rim = command[0] - wheel.side * command[1] * husky::kSkidFactor * husky::kTrack / 2;
    const double change = (std::clamp(rim, -husky::kTopSpeed, husky::kTopSpeed) - wheel.wanted) / kDriveLag;
    wheel.wanted += kStep * std::clamp(change, -kRimAcceleration, kRimAcceleration);
    body_.add_motor(wheel.index, idle_speed(wheel), kSpeedGain * wheel.strength + kGearDrag,
                    kTorqueLimit * wheel.strength);
  }

  /// N, on level ground.
  double wheel_load() const { return (husky::kMass + setbacks_.payload) * kGravity / 4; }

  /// The mean speed of the rims, and half the difference between the sides, as shares of the top speed.
  double pace() const { return std::abs(wheels_[0].wanted + wheels_[1].wanted) / (2 * husky::kTopSpeed); }
  double skid() const { return std::abs(wheels_[0].wanted - wheels_[1].wanted) / (2 * husky::kTopSpeed); }

  /// Slip grows with the wheel's speed, so that a given traction costs a given slip ratio. A loaded tyre is
  /// stiffer, by the root of its load.
  ContactLaw tyre_law(const Wheel& wheel, double friction, double slip_stiffness) const {
    const double rim_speed = std::max(0.05, std::abs(body_.wheel_speed(wheel.index)) * radius_);
    const double slip = rim_speed / (slip_stiffness * std::sqrt(kUnladenWheelLoad * wheel_load()));
    return {friction, kTyreStiffness * setbacks_.tyre_pressure, kTyreDamping, slip,
            slip / (kSideStiffness + kSideStiffnessByPace * pace())};
  }

  /// Drag over load. Ground with little drag gains little more.
  double resistance(const Surface& surface) const {
    const double give = std::min(surface.slip_stiffness, 5 * surface.rolling_resistance);
    return surface.rolling_resistance * (1 + kFlatResistance * (1 - setbacks_.tyre_pressure)) +
           give * (kSlipByPace * (pace() - kUsualPace) + kSlipBySkid * skid());
  }

  /// On the ground a wheel is a sphere, which has one contact where a cylinder has two.
  void touch_ground(const Wheel& wheel) {
    const Eigen::Vector3d centre = body_.position(body_.hub(wheel.index));
    const Eigen::Vector3d normal = layout_.normal(centre.x(), centre.y());
    const double depth = radius_ - normal.z() * (centre.z() - layout_.height(centre.x(), centre.y()));
    if (depth < 0) return;
    const Surface& surface = layout_.surface(centre.x(), centre.y());
    body_.add_contact(wheel.index, {centre - radius_ * normal, normal, depth},
                      tyre_law(wheel, surface.friction, surface.slip_stiffness));

    const Eigen::Vector3d forward = body_.axes().col(1).cross(normal);
    const double speed = forward.dot(body_.velocity(body_.hub(wheel.index)));
    body_.add_force(wheel.index, -resistance(surface) * wheel_load() * std::clamp(speed / 0.05, -1.0, 1.0) * forward);
  }

  void touch_rocks(const Wheel& wheel) {
    const Eigen::Vector3d centre = body_.position(body_.hub(wheel.index));
    for (const Rock* rock : near_rocks_) {
      const double reach = rock->radius + 1.1 * radius_;
      if ((rock->centre - centre).squaredNorm() > reach * reach) continue;
      shapes_.place_tyre(centre, body_.axes());
      if (const auto touch = shapes_.tyre_on(*rock))
        body_.add_contact(wheel.index, *touch, tyre_law(wheel, kRockFriction, kRockSlipStiffness));
    }
  }

  void touch_hull() {
    const Eigen::Vector3d belly = body_.position(base_link_);
    const Eigen::Vector3d up = body_.axes().col(2);
    shapes_.place_hull(belly + kHullSize[2] / 2 * up, body_.axes());
    for (const Rock* rock : near_rocks_) {
      if (up.dot(belly - rock->centre) > rock->radius) continue;
      if (const auto touch = shapes_.hull_on(*rock)) body_.add_contact(WheeledBody::kHull, *touch, kHullContact);
    }
    const Eigen::Vector3d ground(belly.x(), belly.y(), layout_.height(belly.x(), belly.y()));
    for (const Touch& touch : shapes_.hull_on(ground, layout_.normal(belly.x(), belly.y())))
      body_.add_contact(WheeledBody::kHull, touch, kHullContact);
  }

  /// The rocks that the robot can reach within a frame.
  void gather_rocks() {
    near_rocks_.clear();
    for (const Rock& rock : layout_.rocks()) {
      const double reach = 0.7 + rock.radius;
      if ((rock.centre - state_.position).head<2>().squaredNorm() < reach * reach) near_rocks_.push_back(&rock);
    }
  }

  /// Speed that the robot loses because it was told to brake does not count.
  void watch_for_shock() {
    double wanted = 0;
    for (const Wheel& wheel : wheels_) wanted += wheel.wanted / 4;
    std::shift_right(recent_.begin(), recent_.end(), 1);
    recent_.front() = {.actual = state_.velocity.x(), .wanted = wanted};
    const double braking = std::max(0.0, recent_.back().wanted - wanted);
    const double lost = recent_.back().actual - recent_.front().actual - braking;
    if ((husky::kMass + setbacks_.payload) * lost > kTripImpulse) state_.tripped = true;
  }

  void add_to_means() {
    state_.velocity += body_.axes().transpose() * body_.velocity(base_link_) / kStepsPerFrame;
    state_.angular_velocity += body_.angular_velocity() / kStepsPerFrame;
    for (int i = 0; i < WheeledBody::kWheels; ++i) {
      const Wheel& wheel = wheels_[i];
      const double speed = body_.wheel_speed(i);
      const double limit = kTorqueLimit * wheel.strength;
      const double torque = (idle_speed(wheel) - speed) * (kSpeedGain * wheel.strength + kGearDrag);
      state_.wheel_speed[i] += speed / kStepsPerFrame;
      state_.wheel_torque[i] += std::clamp(torque, -limit, limit) / kStepsPerFrame;
    }
  }

  const Layout& layout_;
  Setbacks setbacks_;
  double radius_;              ///< of the tyres at their pressure
  Eigen::Vector3d base_link_;  ///< in the frame of body_
  WheeledBody body_;
  Shapes shapes_;
  std::array<Wheel, WheeledBody::kWheels> wheels_;
  std::vector<const Rock*> near_rocks_;
  std::array<Speeds, 3> recent_ = {};  ///< of the last frames, newest first
  RobotState state_;
};

Robot::Robot(const Layout& layout, const Setbacks& setbacks, const LineFix& start)
    : machine_(std::make_unique<Machine>(layout, setbacks, start)) {}

Robot::~Robot() = default;

void Robot::advance(const Behavior& command) {
  machine_->advance(command);
}

const RobotState& Robot::state() const {
  return machine_->state();
}

}  // namespace terrain::sim
