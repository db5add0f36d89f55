#pragma once

#include <array>

namespace terrain::features {

/// A lens as CameraInfo's D gives it: k1 k2 p1 p2 k3 k4 k5 k6, or for a fisheye k1 k2 k3 k4. Zeros are a pinhole.
struct Distortion {
  std::array<double, 8> terms{};
  bool fisheye = false;

  bool operator==(const Distortion&) const = default;
};

/// The ray (x / z, y / z) that the lens shows at ((u − cx) / fx, (v − cy) / fy); NaN where it shows none.
std::array<double, 2> undistorted(const Distortion& lens, double right, double down);

}  // namespace terrain::features
