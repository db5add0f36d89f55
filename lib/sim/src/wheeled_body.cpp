#include "terrain/sim/wheeled_body.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <limits>

// The velocities after a step balance the change of momentum against the dampers' forces. Each force falls as its
// speed rises, so that balance is the minimum of a convex, piecewise quadratic function, which Newton's method finds
// exactly: in one iteration unless a damper enters or leaves its bounds.

namespace terrain::sim {

WheeledBody::WheeledBody(const Build& build, const Eigen::Isometry3d& pose, double step)
    : build_(build), step_(step), position_(pose.translation()), orientation_(pose.linear()), axes_(pose.linear()) {
  mass_rate_.head<3>().setConstant(build.mass / step);
  mass_rate_.segment<3>(3) = build.inertia / step;
  mass_rate_.tail<kWheels>().setConstant(build.spin_inertia / step);
}

void WheeledBody::add_motor(int wheel, double speed, double gain, double limit) {
  dampers_.push_back({-BodyPart::Unit(4), wheel, 1, speed, gain, -limit, limit});
}

void WheeledBody::add_contact(int wheel, const Touch& touch, const ContactLaw& law) {
  const Eigen::Vector3d point = axes_.transpose() * (touch.point - position_);
  const auto add = [&](const Eigen::Vector3d& direction, double target, double gain, double lowest, double highest) {
    const double spin = wheel == kHull ? 0 : (point - hub(wheel)).cross(direction).y();
    BodyPart body;
    body.head<3>() = direction;
    body.tail<3>() = point.cross(direction);
    body[4] -= spin;  // that part of the torque turns the wheel
    dampers_.push_back({body, std::max(wheel, 0), spin, target, gain, lowest, highest});
  };
  const Eigen::Vector3d normal = axes_.transpose() * touch.normal;
  const double gain = step_ * law.stiffness + law.damping;  // a spring and a damper, at the end of the step
  add(normal, law.stiffness * touch.depth / gain, gain, 0, std::numeric_limits<double>::infinity());

  // The bound on friction comes from the spring's compression, so that a wheel which the others push against a rock
  // finds grip on it.
  const double grip = law.friction * law.stiffness * std::max(touch.depth, 1e-6);
  Eigen::Vector3d along = Eigen::Vector3d::UnitY().cross(normal);
  along = along.norm() > 0.1 ? along.normalized() : normal.unitOrthogonal();  // else it is the flank that touches
  add(along, 0, 1 / law.slip_along, -grip, grip);
  add(normal.cross(along), 0, 1 / law.slip_across, -grip, grip);
}

void WheeledBody::add_force(int wheel, const Eigen::Vector3d& force) {
  const Eigen::Vector3d in_body = axes_.transpose() * force;
  load_.head<3>() += in_body;
  load_.tail<3>() += hub(wheel).cross(in_body);
}

/// The change that balances all forces if every damper stays on the side of its bounds that it is on.
WheeledBody::Motion WheeledBody::newton_step(const Motion& from, const Motion& coasting) const {
  Motion excess = mass_rate_.cwiseProduct(coasting - from);
  Eigen::Matrix<double, 6, 6> of_body = mass_rate_.head<6>().asDiagonal();
  Eigen::Matrix<double, 6, kWheels> coupling = Eigen::Matrix<double, 6, kWheels>::Zero();
  Eigen::Vector4d of_wheels = mass_rate_.tail<kWheels>();
  for (const Damper& damper : dampers_) {
    const double free_force = damper.free_force(from);
    const double force = std::clamp(free_force, damper.lowest, damper.highest);
    excess.head<6>() += force * damper.body;
    excess[6 + damper.wheel] += force * damper.spin;
    if (damper.saturation(free_force) != 0) continue;
    const BodyPart weighted = damper.gain * damper.body;
    of_body.noalias() += weighted * damper.body.transpose();
    coupling.col(damper.wheel) += damper.spin * weighted;
    of_wheels[damper.wheel] += damper.gain * damper.spin * damper.spin;
  }
  // No damper joins two wheels, so their spins are eliminated one by one.
  const Eigen::Matrix<double, 6, kWheels> shares = coupling * of_wheels.cwiseInverse().asDiagonal();
  of_body.noalias() -= shares * coupling.transpose();
  Motion change;
  change.head<6>() = of_body.llt().solve(excess.head<6>() - shares * excess.tail<kWheels>());
  change.tail<kWheels>() = excess.tail<kWheels>().cwiseQuotient(of_wheels) - shares.transpose() * change.head<6>();
  return change;
}

bool WheeledBody::saturates_alike(const Motion& first, const Motion& second) const {
  return std::ranges::all_of(dampers_, [&](const Damper& damper) {
    return damper.saturation(damper.free_force(first)) == damper.saturation(damper.free_force(second));
  });
}

/// The share of `change`, up to all of it, at which the forces along it balance: by bisection, from above.
double WheeledBody::best_share(const Motion& from, const Motion& change, const Motion& coasting) const {
  const auto pushes_on = [&](double share) {
    const Motion motion = from + share * change;
    double power = change.dot(mass_rate_.cwiseProduct(coasting - motion));
    for (const Damper& damper : dampers_)
      power += damper.speed(change) * std::clamp(damper.free_force(motion), damper.lowest, damper.highest);
    return power > 0;
  };
  double low = 0;
  double high = 1;
  if (pushes_on(high)) return high;
  for (int halving = 0; halving < 40 && high - low > 0.02 * high; ++halving) {
    const double middle = (low + high) / 2;
    (pushes_on(middle) ? low : high) = middle;
  }
  return high;
}

void WheeledBody::step() {
  constexpr int kMostIterations = 50;
  Motion coasting = motion_;
  coasting.head<6>() += load_.cwiseQuotient(mass_rate_.head<6>());
  coasting.head<3>() -= step_ * kGravity * axes_.row(2).transpose();
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const Motion change = newton_step(motion_, coasting);
    if (saturates_alike(motion_, motion_ + change)) {
      motion_ += change;
      break;
    }
    motion_ += best_share(motion_, change, coasting) * change;
  }
  dampers_.clear();
  load_.setZero();

  const Eigen::Vector3d velocity = axes_ * motion_.head<3>();
  const Eigen::Vector3d half_turn = step_ / 2 * angular_velocity();
  position_ += step_ * velocity;
  orientation_ = (orientation_ * Eigen::Quaterniond(1, half_turn.x(), half_turn.y(), half_turn.z())).normalized();
  axes_ = orientation_.toRotationMatrix();
  motion_.head<3>() = axes_.transpose() * velocity;
}

}  // namespace terrain::sim
