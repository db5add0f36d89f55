#pragma once

#include <ode/ode.h>

#include <Eigen/Core>
#include <vector>

namespace terrain::sim {

inline Eigen::Vector3d from_ode(const dReal* vector) {
  return {vector[0], vector[1], vector[2]};
}

/// How two things behave where they touch.
struct ContactLaw {
  double friction = 0;
  double stiffness = 0;    ///< N/m
  double damping = 0;      ///< N s/m
  double slip_along = 0;   ///< m/s of slip for each N of traction, along the rolling direction
  double slip_across = 0;  ///< the same across it
};

/// Owns an ODE world and all that is in it. Worlds share nothing, so each may run on its own thread.
class OdeWorld {
 public:
  /// `step` is in seconds.
  explicit OdeWorld(double step);
  ~OdeWorld();
  OdeWorld(const OdeWorld&) = delete;
  OdeWorld& operator=(const OdeWorld&) = delete;

  dWorldID id() const { return world_; }

  /// Takes over a new geom, and returns it.
  dGeomID own(dGeomID geom) { return geoms_.emplace_back(geom); }

  /// Joins `body` to the fixed world at a contact, for the next step. It rolls about `axle`.
  void add_contact(dBodyID body, const dContactGeom& where, const ContactLaw& law, const Eigen::Vector3d& axle);

  /// Advances by one step and drops the contacts.
  void step();

 private:
  double step_;
  dWorldID world_;
  dJointGroupID contacts_;
  dThreadingImplementationID threading_;
  std::vector<dGeomID> geoms_;
};

}  // namespace terrain::sim
