#include "ode_world.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <mutex>
#include <new>

#include "terrain/sim/robot.hpp"

namespace terrain::sim {
namespace {

/// ODE keeps a global cache for the poses of geoms that come and go.
std::mutex& ode_lifecycle_mutex() {
  static std::mutex mutex;
  return mutex;
}

bool start_ode() {
  // Very rarely, ODE's solver stops early on a degenerate pivot and prints a
  // message. The next step makes up for it, and a user can do nothing about it.
  dSetMessageHandler([](int, const char*, va_list) {});
  return dInitODE2(0) != 0;
}

}  // namespace

OdeWorld::OdeWorld(double step) : step_(step) {
  const std::lock_guard lock(ode_lifecycle_mutex());
  static const bool started = start_ode();
  if (!started || dAllocateODEDataForThread(dAllocateFlagBasicData) == 0) throw std::bad_alloc();
  world_ = dWorldCreate();
  contacts_ = dJointGroupCreate(0);
  // By default all worlds share one threading object, which two threads cannot use at once.
  threading_ = dThreadingAllocateSelfThreadedImplementation();
  dWorldSetStepThreadingImplementation(world_, dThreadingImplementationGetFunctions(threading_), threading_);
  dWorldSetGravity(world_, 0, 0, -kGravity);
  dWorldSetERP(world_, 0.8);
  dWorldSetCFM(world_, 1e-7);
}

OdeWorld::~OdeWorld() {
  const std::lock_guard lock(ode_lifecycle_mutex());
  for (dGeomID geom : geoms_) dGeomDestroy(geom);
  dJointGroupDestroy(contacts_);
  dWorldSetStepThreadingImplementation(world_, nullptr, nullptr);
  dWorldDestroy(world_);
  dThreadingFreeImplementation(threading_);
}

void OdeWorld::add_contact(dBodyID body, const dContactGeom& where, const ContactLaw& law,
                           const Eigen::Vector3d& axle) {
  dContact contact{};
  contact.geom = where;
  dSurfaceParameters& surface = contact.surface;
  surface.mode = dContactSoftERP | dContactSoftCFM | dContactSlip1 | dContactSlip2;
  // The bound on friction comes from the spring's compression. ODE's own estimate (dContactApprox1) takes the normal
  // force without friction, so that a wheel which the others push against a rock would find no grip on it.
  surface.mu = law.friction * law.stiffness * std::max(where.depth, 1e-6);
  // A spring and a damper, as the ODE manual turns them into ERP and CFM.
  surface.soft_cfm = 1 / (step_ * law.stiffness + law.damping);
  surface.soft_erp = step_ * law.stiffness * surface.soft_cfm;
  surface.slip1 = law.slip_along;
  surface.slip2 = law.slip_across;
  const Eigen::Vector3d along = axle.cross(from_ode(where.normal));
  if (along.norm() > 0.1) {  // else it is the wheel's flank that touches
    surface.mode |= dContactFDir1;
    Eigen::Map<Eigen::Matrix<dReal, 3, 1>>(contact.fdir1) = along.normalized().cast<dReal>();
  }
  dJointAttach(dJointCreateContact(world_, contacts_, &contact), body, nullptr);
}

void OdeWorld::step() {
  // Not dWorldQuickStep: it shuffles its constraints with a random generator that all threads share.
  if (dWorldStep(world_, step_) == 0) throw std::bad_alloc();
  dJointGroupEmpty(contacts_);
}

}  // namespace terrain::sim
