#pragma once

#include <ode/ode.h>

#include <optional>
#include <vector>

#include "terrain/sim/layout.hpp"
#include "terrain/sim/wheeled_body.hpp"

namespace terrain::sim {

/// Finds, with ODE, where a tyre (a cylinder about y) or the hull (a box) touches a rock or the ground.
/// Each may be used on its own thread.
class Shapes {
 public:
  Shapes(double tyre_radius, double tyre_width, const Eigen::Vector3d& hull_size);
  ~Shapes();
  Shapes(const Shapes&) = delete;
  Shapes& operator=(const Shapes&) = delete;

  void place_tyre(const Eigen::Vector3d& centre, const Eigen::Matrix3d& axes);
  void place_hull(const Eigen::Vector3d& centre, const Eigen::Matrix3d& axes);

  std::optional<Touch> tyre_on(const Rock& rock) { return touch(tyre_, rock); }
  std::optional<Touch> hull_on(const Rock& rock) { return touch(hull_, rock); }
  /// On the plane through `point`.
  std::vector<Touch> hull_on(const Eigen::Vector3d& point, const Eigen::Vector3d& normal);

 private:
  std::optional<Touch> touch(dGeomID shape, const Rock& rock);

  dGeomID tyre_;
  dGeomID hull_;
  dGeomID rock_;
  dGeomID ground_;
};

}  // namespace terrain::sim
