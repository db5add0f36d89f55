#pragma once

#include <array>
#include <cstdint>

#include "terrain/base/random.hpp"

namespace terrain::sim {

/// A smooth random function of the plane, from −1 to 1, with features about 1 across. It repeats every 128.
class ValueNoise {
 public:
  explicit ValueNoise(std::uint64_t seed) {
    Random random(seed);
    for (float& value : lattice_) value = static_cast<float>(random.uniform(-1, 1));
  }

  /// For |u| and |v| under 10⁶.
  double operator()(double u, double v) const {
    constexpr double kShift = 1 << 20;  // makes the cast round down
    u += kShift;
    v += kShift;
    const auto column = static_cast<int>(u);
    const auto row = static_cast<int>(v);
    const double across = ease(u - column);
    const double low = at(column, row) + across * (at(column + 1, row) - at(column, row));
    const double high = at(column, row + 1) + across * (at(column + 1, row + 1) - at(column, row + 1));
    return low + ease(v - row) * (high - low);
  }

 private:
  static constexpr int kSide = 128;

  static double ease(double share) { return share * share * (3 - 2 * share); }
  double at(int column, int row) const { return lattice_[(row & (kSide - 1)) * kSide + (column & (kSide - 1))]; }

  std::array<float, kSide * kSide> lattice_{};
};

}  // namespace terrain::sim
