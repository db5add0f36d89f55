#include "terrain/features/lens.hpp"

#include <Eigen/LU>
#include <cmath>
#include <limits>

namespace terrain::features {
namespace {

Eigen::Vector2d distorted(const Distortion& lens, const Eigen::Vector2d& ray) {
  const double squared = ray.squaredNorm();
  if (lens.fisheye) {
    const auto& k = lens.terms;
    const double angle = std::atan(std::sqrt(squared));
    const double a2 = angle * angle;
    if (squared == 0) return ray;
    return ray * angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3])))) / std::sqrt(squared);
  }
  const auto [k1, k2, p1, p2, k3, k4, k5, k6] = lens.terms;
  const double radial =
      (1 + squared * (k1 + squared * (k2 + squared * k3))) / (1 + squared * (k4 + squared * (k5 + squared * k6)));
  const double x = ray.x();
  const double y = ray.y();
  return radial * ray +
         Eigen::Vector2d(2 * p1 * x * y + p2 * (squared + 2 * x * x), p1 * (squared + 2 * y * y) + 2 * p2 * x * y);
}

}  // namespace

// Newton's method. Past the edge of its calibration a polynomial folds back, which shows in the Jacobian's sign.
std::array<double, 2> undistorted(const Distortion& lens, double right, double down) {
  constexpr double kStep = 1e-6;
  const Eigen::Vector2d shown(right, down);
  Eigen::Vector2d ray = shown;
  for (int iteration = 0; iteration < 20; ++iteration) {
    const Eigen::Vector2d here = distorted(lens, ray);
    if ((here - shown).norm() < 1e-7) return {ray.x(), ray.y()};
    Eigen::Matrix2d slope;
    for (int axis = 0; axis < 2; ++axis)
      slope.col(axis) = (distorted(lens, ray + kStep * Eigen::Vector2d::Unit(axis)) - here) / kStep;
    if (!(slope.determinant() > 0 && slope.trace() > 0)) break;
    ray -= slope.inverse() * (here - shown);
  }
  return {std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::quiet_NaN()};
}

}  // namespace terrain::features
