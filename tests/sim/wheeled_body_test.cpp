#include "terrain/sim/wheeled_body.hpp"

#include <ode/ode.h>

#include "support/testing.hpp"

namespace terrain::sim {
namespace {

constexpr double kTick = 1.0 / 120;
constexpr double kCartMass = 40;  // kg, without the wheels
constexpr double kCartInertia = 3;
constexpr double kRimMass = 2;
constexpr double kRimInertia = 0.04;
constexpr double kRimRadius = 0.15;
constexpr double kMotorGain = 50;
constexpr double kMotorLimit = 8;

Eigen::Vector3d hub_of(int wheel) {
  return {wheel < 2 ? 0.25 : -0.25, wheel % 2 == 0 ? 0.3 : -0.3, 0};
}

/// The same cart as five bodies and four hinges, stepped by ODE.
class OdeCart {
 public:
  explicit OdeCart(const Eigen::Vector3d& start) {
    dInitODE2(0);
    world_ = dWorldCreate();
    contacts_ = dJointGroupCreate(0);
    dWorldSetGravity(world_, 0, 0, -kGravity);
    dWorldSetERP(world_, 0.8);
    dWorldSetCFM(world_, 1e-9);
    chassis_ = add_body(kCartMass, kCartInertia, start);
    for (int wheel = 0; wheel < 4; ++wheel) {
      const Eigen::Vector3d at = start + hub_of(wheel);
      wheels_[wheel] = add_body(kRimMass, kRimInertia, at);
      motors_[wheel] = dJointCreateHinge(world_, nullptr);
      dJointAttach(motors_[wheel], wheels_[wheel], chassis_);
      dJointSetHingeAnchor(motors_[wheel], at.x(), at.y(), at.z());
      dJointSetHingeAxis(motors_[wheel], 0, 1, 0);
      dJointSetHingeParam(motors_[wheel], dParamFMax, kMotorLimit);
      dJointSetHingeParam(motors_[wheel], dParamCFM, 1 / kMotorGain);
    }
  }
  ~OdeCart() {
    dJointGroupDestroy(contacts_);
    dWorldDestroy(world_);
  }

  Eigen::Vector3d hub(int wheel) const { return Eigen::Vector3d(dBodyGetPosition(wheels_[wheel])); }

  void add_motor(int wheel, double speed) { dJointSetHingeParam(motors_[wheel], dParamVel, speed); }

  void add_contact(int wheel, const Touch& touch, const ContactLaw& law) {
    dContact contact{};
    Eigen::Vector3d::Map(contact.geom.pos) = touch.point;
    Eigen::Vector3d::Map(contact.geom.normal) = touch.normal;
    contact.geom.depth = touch.depth;
    dVector3 axle;
    dBodyVectorToWorld(chassis_, 0, 1, 0, axle);
    Eigen::Vector3d::Map(contact.fdir1) = Eigen::Vector3d(axle).cross(touch.normal).normalized();
    dSurfaceParameters& surface = contact.surface;
    surface.mode = dContactSoftERP | dContactSoftCFM | dContactSlip1 | dContactSlip2 | dContactFDir1;
    surface.mu = law.friction * law.stiffness * touch.depth;
    surface.soft_cfm = 1 / (kTick * law.stiffness + law.damping);
    surface.soft_erp = kTick * law.stiffness * surface.soft_cfm;
    surface.slip1 = law.slip_along;
    surface.slip2 = law.slip_across;
    dJointAttach(dJointCreateContact(world_, contacts_, &contact), wheels_[wheel], nullptr);
  }

  void step() {
    dWorldStep(world_, kTick);
    dJointGroupEmpty(contacts_);
  }

 private:
  dBodyID add_body(double kilograms, double inertia, const Eigen::Vector3d& at) {
    dMass mass;
    dMassSetParameters(&mass, kilograms, 0, 0, 0, inertia, inertia, inertia, 0, 0, 0);
    dBodyID body = dBodyCreate(world_);
    dBodySetMass(body, &mass);
    dBodySetPosition(body, at.x(), at.y(), at.z());
    return body;
  }

  dWorldID world_;
  dJointGroupID contacts_;
  dBodyID chassis_;
  std::array<dBodyID, 4> wheels_{};
  std::array<dJointID, 4> motors_{};
};

/// On a washboard that runs askew.
std::optional<Touch> washboard_touch(const Eigen::Vector3d& hub) {
  const double phase = 6 * hub.x() + 2 * hub.y();
  const Eigen::Vector3d normal = Eigen::Vector3d(-0.06 * std::cos(phase), -0.02 * std::cos(phase), 1).normalized();
  const double depth = kRimRadius - normal.z() * (hub.z() - 0.01 * std::sin(phase));
  if (depth <= 0) return std::nullopt;
  return Touch{hub - kRimRadius * normal, normal, depth};
}

TEST(WheeledBody, MovesAsOdeMovesTheSameCart) {
  WheeledBody::Build build{kCartMass + 4 * kRimMass, Eigen::Vector3d::Constant(kCartInertia), kRimInertia, {}};
  for (int wheel = 0; wheel < 4; ++wheel) {
    const Eigen::Vector3d hub = build.hubs[wheel] = hub_of(wheel);
    build.inertia +=
        kRimMass * (hub.squaredNorm() - hub.array().square()).matrix() + kRimInertia * Eigen::Vector3d(1, 0, 1);
  }
  // With little friction the tyres slide, and with much the motors reach their limit.
  for (const double friction : {0.15, 1.0}) {
    const ContactLaw law{friction, 3e4, 250, 2e-3, 4e-3};
    const Eigen::Vector3d start(0, 0, kRimRadius + 0.02);
    WheeledBody body(build, Eigen::Isometry3d(Eigen::Translation3d(start)), kTick);
    OdeCart cart(start);
    for (int step = 0; step < 360; ++step) {
      for (int wheel = 0; wheel < 4; ++wheel) {
        const double speed = step > 300 ? -3 : wheel % 2 == 0 ? 3 : 6;
        body.add_motor(wheel, speed, kMotorGain, kMotorLimit);
        cart.add_motor(wheel, speed);
        if (const auto touch = washboard_touch(body.position(body.hub(wheel)))) body.add_contact(wheel, *touch, law);
        if (const auto touch = washboard_touch(cart.hub(wheel))) cart.add_contact(wheel, *touch, law);
      }
      body.step();
      cart.step();
    }
    EXPECT_GT(body.position(Eigen::Vector3d::Zero()).norm(), 1);
    for (int wheel = 0; wheel < 4; ++wheel)
      EXPECT_LT((body.position(body.hub(wheel)) - cart.hub(wheel)).norm(), 0.01) << friction;
  }
}

}  // namespace
}  // namespace terrain::sim
