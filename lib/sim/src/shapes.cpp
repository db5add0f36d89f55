#include "shapes.hpp"

#include <mutex>
#include <new>

namespace terrain::sim {
namespace {

/// ODE keeps a global cache for the poses of geoms that come and go.
std::mutex& ode_lifecycle_mutex() {
  static std::mutex mutex;
  return mutex;
}

void place(dGeomID shape, const Eigen::Vector3d& centre, const Eigen::Matrix3d& axes) {
  Eigen::Matrix<dReal, 3, 4, Eigen::RowMajor> padded = Eigen::Matrix<dReal, 3, 4, Eigen::RowMajor>::Zero();
  padded.leftCols<3>() = axes.cast<dReal>();
  dGeomSetPosition(shape, centre.x(), centre.y(), centre.z());
  dGeomSetRotation(shape, padded.data());
}

Touch touch_of(const dContactGeom& contact) {
  return {{contact.pos[0], contact.pos[1], contact.pos[2]},
          {contact.normal[0], contact.normal[1], contact.normal[2]},
          contact.depth};
}

}  // namespace

Shapes::Shapes(double tyre_radius, double tyre_width, const Eigen::Vector3d& hull_size) {
  const std::lock_guard lock(ode_lifecycle_mutex());
  static const bool started = dInitODE2(0) != 0;
  if (!started || dAllocateODEDataForThread(dAllocateFlagBasicData) == 0) throw std::bad_alloc();
  tyre_ = dCreateCylinder(nullptr, tyre_radius, tyre_width);
  hull_ = dCreateBox(nullptr, hull_size.x(), hull_size.y(), hull_size.z());
  rock_ = dCreateSphere(nullptr, 1);
  ground_ = dCreatePlane(nullptr, 0, 0, 1, 0);
}

Shapes::~Shapes() {
  const std::lock_guard lock(ode_lifecycle_mutex());
  for (dGeomID shape : {tyre_, hull_, rock_, ground_}) dGeomDestroy(shape);
}

void Shapes::place_tyre(const Eigen::Vector3d& centre, const Eigen::Matrix3d& axes) {
  Eigen::Matrix3d turned = axes;  // ODE's cylinders lie along z
  turned.col(1) = -axes.col(2);
  turned.col(2) = axes.col(1);
  place(tyre_, centre, turned);
}

void Shapes::place_hull(const Eigen::Vector3d& centre, const Eigen::Matrix3d& axes) {
  place(hull_, centre, axes);
}

std::optional<Touch> Shapes::touch(dGeomID shape, const Rock& rock) {
  dGeomSetPosition(rock_, rock.centre.x(), rock.centre.y(), rock.centre.z());
  dGeomSphereSetRadius(rock_, rock.radius);
  dContactGeom contact;
  if (dCollide(shape, rock_, 1, &contact, sizeof contact) == 0) return std::nullopt;
  return touch_of(contact);
}

std::vector<Touch> Shapes::hull_on(const Eigen::Vector3d& point, const Eigen::Vector3d& normal) {
  dGeomPlaneSetParams(ground_, normal.x(), normal.y(), normal.z(), normal.dot(point));
  std::array<dContactGeom, 4> contacts{};
  std::vector<Touch> touches(dCollide(hull_, ground_, contacts.size(), contacts.data(), sizeof contacts[0]));
  for (std::size_t i = 0; i < touches.size(); ++i) touches[i] = touch_of(contacts[i]);
  return touches;
}

}  // namespace terrain::sim
