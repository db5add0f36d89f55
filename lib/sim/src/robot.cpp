#include "terrain/sim/robot.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ode_world.hpp"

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
constexpr double kSideStiffness = 0.68;   // slip stiffness across the wheel over that along it
constexpr double kFlatResistance = 0.25;  // share of rolling resistance gained from the nominal pressure to none
constexpr double kRockFriction = 1;
constexpr double kRockSlipStiffness = 3;
constexpr double kUnladenWheelLoad = husky::kMass * kGravity / 4;

struct Wheel {
  dBodyID body = nullptr;
  dJointID motor = nullptr;
  dGeomID tyre = nullptr;  ///< a cylinder, for rocks
  dGeomID ball = nullptr;  ///< a sphere, for the ground: one contact where a cylinder has two
  double side = 1;         ///< 1 on the left, −1 on the right
  double strength = 1;
  double wanted = 0;  ///< m/s at the rim, after the drive's lag
};

/// Forward, m/s.
struct Speeds {
  double actual = 0;
  double wanted = 0;
};

}  // namespace

Eigen::Vector3d euler_angles(const Eigen::Quaterniond& orientation) {
  const Eigen::Matrix3d turn = orientation.toRotationMatrix();
  return {std::atan2(turn(2, 1), turn(2, 2)), std::asin(std::clamp(-turn(2, 0), -1.0, 1.0)),
          std::atan2(turn(1, 0), turn(0, 0))};
}

class Robot::Machine {
 public:
  Machine(const Layout& layout, const Setbacks& setbacks, const Route& start)
      : layout_(layout), setbacks_(setbacks), radius_(husky::kWheelRadius - kFlatSag * (1 - setbacks.tyre_pressure)) {
    ground_ = world_.own(dCreatePlane(nullptr, 0, 0, 1, 0));
    rock_ = world_.own(dCreateSphere(nullptr, 1));
    const double y = layout.line(0) + start.offset;
    const Eigen::Isometry3d base = Eigen::Translation3d(0, y, layout.height(0, y) + radius_ - kAxleHeight + 0.01) *
                                   Eigen::AngleAxisd(layout.line_heading(0) + start.heading, Eigen::Vector3d::UnitZ());
    build_chassis(base);
    for (std::size_t i = 0; i < wheels_.size(); ++i) build_wheel(wheels_[i], base, i < 2 ? 1 : -1, i % 2 == 0 ? 1 : -1);
    state_.position = base.translation();
    for (int frame = 0; frame < kFrameRate / 2; ++frame) advance(Behavior::Zero());
    state_.tripped = false;  // being set down is no blow
  }

  void advance(const Behavior& command) {
    gather_rocks();
    const Eigen::Vector3d velocity_before = base_velocity();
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
      world_.step();
      add_to_means();
    }
    state_.position = from_ode(dBodyGetPosition(chassis_)) - state_.orientation * Eigen::Vector3d(0, 0, mass_height_);
    state_.acceleration = state_.orientation.conjugate() * (base_velocity() - velocity_before) * kFrameRate;
    watch_for_shock();
  }

  const RobotState& state() const { return state_; }

 private:
  dBodyID add_body(const dMass& mass, const Eigen::Isometry3d& pose) {
    dBodyID body = dBodyCreate(world_.id());
    dBodySetMass(body, &mass);
    dBodySetPosition(body, pose.translation().x(), pose.translation().y(), pose.translation().z());
    const Eigen::Quaterniond turn(pose.linear());
    const dQuaternion quaternion = {turn.w(), turn.x(), turn.y(), turn.z()};
    dBodySetQuaternion(body, quaternion);
    dBodySetGyroscopicMode(body, 0);
    return body;
  }

  void build_chassis(const Eigen::Isometry3d& base) {
    dMass mass;
    dMassSetBoxTotal(&mass, husky::kMass - 4 * husky::kWheelMass, kHullSize[0], kHullSize[1], kHullSize[2]);
    dMassTranslate(&mass, 0, 0, kChassisMassHeight);
    if (setbacks_.payload > 0) {
      dMass payload;
      dMassSetBoxTotal(&payload, setbacks_.payload, 0.4, 0.3, 0.2);
      dMassTranslate(&payload, 0, 0, kPayloadHeight);
      dMassAdd(&mass, &payload);
    }
    mass_height_ = mass.c[2];  // ODE wants the centre of mass at the body's origin
    dMassTranslate(&mass, 0, 0, -mass_height_);
    chassis_ = add_body(mass, base * Eigen::Translation3d(0, 0, mass_height_));
    hull_ = world_.own(dCreateBox(nullptr, kHullSize[0], kHullSize[1], kHullSize[2]));
    dGeomSetBody(hull_, chassis_);
    dGeomSetOffsetPosition(hull_, 0, 0, kHullSize[2] / 2 - mass_height_);
  }

  void build_wheel(Wheel& wheel, const Eigen::Isometry3d& base, double end, double side) {
    wheel.side = side;
    wheel.strength = (side > 0) == setbacks_.left_is_weak ? setbacks_.motor_strength : 1;
    // ODE's cylinders lie along z.
    const Eigen::Isometry3d pose =
        base * Eigen::Translation3d(end * husky::kWheelbase / 2, side * husky::kTrack / 2, kAxleHeight) *
        Eigen::AngleAxisd(-std::numbers::pi / 2, Eigen::Vector3d::UnitX());
    dMass mass;
    dMassSetCylinderTotal(&mass, husky::kWheelMass, 3, husky::kWheelRadius, husky::kWheelWidth);
    wheel.body = add_body(mass, pose);
    wheel.tyre = world_.own(dCreateCylinder(nullptr, radius_, husky::kWheelWidth));
    wheel.ball = world_.own(dCreateSphere(nullptr, radius_));
    dGeomSetBody(wheel.tyre, wheel.body);
    dGeomSetBody(wheel.ball, wheel.body);
    wheel.motor = dJointCreateHinge(world_.id(), nullptr);
    dJointAttach(wheel.motor, wheel.body, chassis_);
    dJointSetHingeAnchor(wheel.motor, pose.translation().x(), pose.translation().y(), pose.translation().z());
    dJointSetHingeAxis(wheel.motor, pose(0, 2), pose(1, 2), pose(2, 2));
    dJointSetHingeParam(wheel.motor, dParamFMax, kTorqueLimit * wheel.strength);
    dJointSetHingeParam(wheel.motor, dParamCFM, 1 / (kSpeedGain * wheel.strength + kGearDrag));
  }

  /// The wheel speed at which the motor's torque just meets the gears' drag, rad/s.
  static double idle_speed(const Wheel& wheel) {
    const double gain = kSpeedGain * wheel.strength;
    return wheel.wanted / husky::kWheelRadius * gain / (gain + kGearDrag);
  }

  static void drive(Wheel& wheel, const Behavior& command) {
    const double rim = command[0] - wheel.side * command[1] * husky::kSkidFactor * husky::kTrack / 2;
    const double change = (std::clamp(rim, -husky::kTopSpeed, husky::kTopSpeed) - wheel.wanted) / kDriveLag;
    wheel.wanted += kStep * std::clamp(change, -kRimAcceleration, kRimAcceleration);
    dJointSetHingeParam(wheel.motor, dParamVel, idle_speed(wheel));
  }

  /// N, on level ground.
  double wheel_load() const { return (husky::kMass + setbacks_.payload) * kGravity / 4; }

  Eigen::Vector3d axle() const { return state_.orientation * Eigen::Vector3d::UnitY(); }

  /// Slip grows with the wheel's speed, so that a given traction costs a given slip ratio. A loaded tyre is
  /// stiffer, by the root of its load.
  ContactLaw tyre_law(const Wheel& wheel, double friction, double slip_stiffness) const {
    const double rim_speed = std::max(0.05, std::abs(dJointGetHingeAngleRate(wheel.motor)) * radius_);
    const double slip = rim_speed / (slip_stiffness * std::sqrt(kUnladenWheelLoad * wheel_load()));
    return {friction, kTyreStiffness * setbacks_.tyre_pressure, kTyreDamping, slip, slip / kSideStiffness};
  }

  /// Lays the ground's plane through the ground under a point.
  void place_ground(const Eigen::Vector3d& above) {
    const Eigen::Vector3d normal = layout_.normal(above.x(), above.y());
    const Eigen::Vector3d point(above.x(), above.y(), layout_.height(above.x(), above.y()));
    dGeomPlaneSetParams(ground_, normal.x(), normal.y(), normal.z(), normal.dot(point));
  }

  void touch_ground(const Wheel& wheel) {
    const Eigen::Vector3d centre = from_ode(dBodyGetPosition(wheel.body));
    place_ground(centre);
    dContactGeom contact;
    if (dCollide(wheel.ball, ground_, 1, &contact, sizeof contact) == 0) return;
    const Surface& surface = layout_.surface(centre.x());
    world_.add_contact(wheel.body, contact, tyre_law(wheel, surface.friction, surface.slip_stiffness), axle());

    const Eigen::Vector3d forward = axle().cross(from_ode(contact.normal));
    const double speed = forward.dot(from_ode(dBodyGetLinearVel(wheel.body)));
    const double resistance = surface.rolling_resistance * (1 + kFlatResistance * (1 - setbacks_.tyre_pressure));
    const Eigen::Vector3d drag = -resistance * wheel_load() * std::clamp(speed / 0.05, -1.0, 1.0) * forward;
    dBodyAddForce(wheel.body, drag.x(), drag.y(), drag.z());
  }

  bool touches(dGeomID geom, const Rock& rock, dContactGeom& contact) {
    dGeomSetPosition(rock_, rock.centre.x(), rock.centre.y(), rock.centre.z());
    dGeomSphereSetRadius(rock_, rock.radius);
    return dCollide(geom, rock_, 1, &contact, sizeof contact) > 0;
  }

  void touch_rocks(const Wheel& wheel) {
    const Eigen::Vector3d centre = from_ode(dBodyGetPosition(wheel.body));
    dContactGeom contact;
    for (const Rock* rock : near_rocks_) {
      if ((rock->centre - centre).norm() > rock->radius + 1.1 * radius_ || !touches(wheel.tyre, *rock, contact))
        continue;
      world_.add_contact(wheel.body, contact, tyre_law(wheel, kRockFriction, kRockSlipStiffness), axle());
    }
  }

  void touch_hull() {
    std::array<dContactGeom, 4> contacts{};
    for (const Rock* rock : near_rocks_) {
      if (touches(hull_, *rock, contacts[0])) world_.add_contact(chassis_, contacts[0], kHullContact, axle());
    }
    place_ground(state_.position);
    const int count = dCollide(hull_, ground_, contacts.size(), contacts.data(), sizeof contacts[0]);
    for (int i = 0; i < count; ++i) world_.add_contact(chassis_, contacts[i], kHullContact, axle());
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

  /// Of base_link, in the world frame.
  Eigen::Vector3d base_velocity() const {
    dVector3 velocity;
    dBodyGetRelPointVel(chassis_, 0, 0, -mass_height_, velocity);
    return from_ode(velocity);
  }

  void add_to_means() {
    const dReal* turn = dBodyGetQuaternion(chassis_);
    state_.orientation = Eigen::Quaterniond(turn[0], turn[1], turn[2], turn[3]);
    const Eigen::Quaterniond to_body = state_.orientation.conjugate();
    state_.velocity += to_body * base_velocity() / kStepsPerFrame;
    state_.angular_velocity += to_body * from_ode(dBodyGetAngularVel(chassis_)) / kStepsPerFrame;
    for (std::size_t i = 0; i < wheels_.size(); ++i) {
      const Wheel& wheel = wheels_[i];
      const double speed = dJointGetHingeAngleRate(wheel.motor);
      const double limit = kTorqueLimit * wheel.strength;
      const double torque = (idle_speed(wheel) - speed) * (kSpeedGain * wheel.strength + kGearDrag);
      state_.wheel_speed[i] += speed / kStepsPerFrame;
      state_.wheel_torque[i] += std::clamp(torque, -limit, limit) / kStepsPerFrame;
    }
  }

  const Layout& layout_;
  Setbacks setbacks_;
  double radius_;  ///< of the tyres at their pressure
  OdeWorld world_{kStep};
  dBodyID chassis_ = nullptr;
  double mass_height_ = 0;  ///< of the chassis with its payload, above base_link
  std::array<Wheel, 4> wheels_;
  dGeomID hull_ = nullptr;
  dGeomID ground_ = nullptr;  ///< a plane, laid under whatever is tested against it
  dGeomID rock_ = nullptr;    ///< a sphere, moved to whichever rock is tested
  std::vector<const Rock*> near_rocks_;
  std::array<Speeds, 3> recent_ = {};  ///< of the last frames, newest first
  RobotState state_;
};

Robot::Robot(const Layout& layout, const Setbacks& setbacks, const Route& start)
    : machine_(std::make_unique<Machine>(layout, setbacks, start)) {}

Robot::~Robot() = default;

void Robot::advance(const Behavior& command) {
  machine_->advance(command);
}

const RobotState& Robot::state() const {
  return machine_->state();
}

}  // namespace terrain::sim
