#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <array>
#include <vector>

namespace terrain::sim {

inline constexpr double kGravity = 9.81;

/// Where the robot touches something fixed, in the world frame.
struct Touch {
  Eigen::Vector3d point;
  Eigen::Vector3d normal;  ///< towards the robot
  double depth = 0;        ///< m
};

/// How two things behave where they touch.
struct ContactLaw {
  double friction = 0;
  double stiffness = 0;    ///< N/m
  double damping = 0;      ///< N s/m
  double slip_along = 0;   ///< m/s of slip for each N of traction, along the rolling direction
  double slip_across = 0;  ///< the same across it
};

/// A rigid body with four wheels that spin about its y axis. Its frame lies at the centre of mass of the whole, along
/// the principal axes.
///
/// A step is the implicit Euler step that ODE's dWorldStep takes for five bodies and four hinges, but in the ten
/// velocities that the hinges leave free, which is many times cheaper.
class WheeledBody {
 public:
  static constexpr int kWheels = 4;
  static constexpr int kHull = -1;  ///< in place of a wheel's index

  struct Build {
    double mass = 0;          ///< kg, with the wheels
    Eigen::Vector3d inertia;  ///< kg m², with the wheels but for their spin
    double spin_inertia = 0;  ///< of one wheel
    std::array<Eigen::Vector3d, kWheels> hubs;
  };

  /// At rest. `step` is in seconds.
  WheeledBody(const Build& build, const Eigen::Isometry3d& pose, double step);

  // These three act for the next step only.

  /// A torque of gain × (speed − wheel_speed()), up to ± limit.
  void add_motor(int wheel, double speed, double gain, double limit);
  void add_contact(int wheel, const Touch& touch, const ContactLaw& law);
  /// At a hub, in the world frame.
  void add_force(int wheel, const Eigen::Vector3d& force);

  void step();

  const Eigen::Quaterniond& orientation() const { return orientation_; }
  const Eigen::Matrix3d& axes() const { return axes_; }
  /// The position and velocity in the world of a point of the body.
  Eigen::Vector3d position(const Eigen::Vector3d& point) const { return position_ + axes_ * point; }
  Eigen::Vector3d velocity(const Eigen::Vector3d& point) const {
    return axes_ * (motion_.head<3>() + angular_velocity().cross(point));
  }
  const Eigen::Vector3d& hub(int wheel) const { return build_.hubs[wheel]; }
  /// In the body frame, rad/s.
  Eigen::Vector3d angular_velocity() const { return motion_.segment<3>(3); }
  /// Against the body, rad/s.
  double wheel_speed(int wheel) const { return motion_[6 + wheel] - motion_[4]; }

 private:
  /// In the body frame: velocity, angular velocity, and each wheel's spin against the world.
  using Motion = Eigen::Matrix<double, 6 + kWheels, 1>;
  using BodyPart = Eigen::Matrix<double, 6, 1>;

  /// A force along one direction of Motion: gain × (target − the speed along it), within bounds.
  struct Damper {
    BodyPart body;
    int wheel;
    double spin;
    double target;
    double gain;
    double lowest;
    double highest;

    double speed(const Motion& motion) const { return body.dot(motion.head<6>()) + spin * motion[6 + wheel]; }
    double free_force(const Motion& motion) const { return gain * (target - speed(motion)); }
    int saturation(double force) const { return static_cast<int>(force > highest) - static_cast<int>(force < lowest); }
  };

  Motion newton_step(const Motion& from, const Motion& coasting) const;
  bool saturates_alike(const Motion& first, const Motion& second) const;
  double best_share(const Motion& from, const Motion& change, const Motion& coasting) const;

  Build build_;
  double step_;
  Motion mass_rate_;  ///< the diagonal of the mass matrix, over the step
  Eigen::Vector3d position_;
  Eigen::Quaterniond orientation_;
  Eigen::Matrix3d axes_;
  Motion motion_ = Motion::Zero();
  BodyPart load_ = BodyPart::Zero();  ///< force and torque from add_force()
  std::vector<Damper> dampers_;
};

}  // namespace terrain::sim
