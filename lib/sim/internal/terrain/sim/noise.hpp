#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cstdint>

#include "terrain/base/random.hpp"

namespace terrain::sim {

/// A smooth random function of the plane, from −1 to 1, with features about 1 across. It repeats every 128.
class ValueNoise {
 public:
  explicit ValueNoise(std::uint64_t seed) {
    Random random(seed);
    for (int row = 0; row <= kSide; ++row) {
      for (int column = 0; column <= kSide; ++column) {
        const bool repeats = row == kSide || column == kSide;
        lattice_[row * kStride + column] =
            repeats ? lattice_[index(column, row)] : static_cast<float>(random.uniform(-1, 1));
      }
    }
  }

  /// For |u| and |v| under 10⁶.
  [[gnu::always_inline]] double operator()(double u, double v) const {
    constexpr double kShift = 1 << 20;  // makes the cast round down
    u += kShift;
    v += kShift;
    const auto column = static_cast<int>(u);
    const auto row = static_cast<int>(v);
    const double across = ease(u - column);
    const float* cell = &lattice_[index(column, row)];
    const double low = cell[0] + across * (cell[1] - cell[0]);
    const double high = cell[kStride] + across * (cell[kStride + 1] - cell[kStride]);
    return low + ease(v - row) * (high - low);
  }

  static constexpr int kBatch = 8;
  using Batch = Eigen::Array<float, kBatch, 1>;

  /// The same at `start` + i × `step` for i from 0, in single precision and with vector instructions.
  Batch along(const Eigen::Vector2d& start, const Eigen::Vector2d& step) const {
    using Cells = Eigen::Array<int, kBatch, 1>;
    const Batch counts = (Batch() << 0, 1, 2, 3, 4, 5, 6, 7).finished();
    const auto positive = [&](double first, double stride) -> Batch {  // by whole periods
      const auto periods = static_cast<int>(std::min(first, first + kBatch * stride) / kSide) - 1;
      return static_cast<float>(first - kSide * periods) + static_cast<float>(stride) * counts;
    };
    Batch u = positive(start.x(), step.x());
    Batch v = positive(start.y(), step.y());
    const Cells columns = u.cast<int>();
    const Cells rows = v.cast<int>();
    u -= columns.cast<float>();
    v -= rows.cast<float>();
    Eigen::Array<float, kBatch, 4> corners;
    for (int i = 0; i < kBatch; ++i) {
      const float* cell = &lattice_[index(columns[i], rows[i])];
      corners(i, 0) = cell[0];
      corners(i, 1) = cell[1];
      corners(i, 2) = cell[kStride];
      corners(i, 3) = cell[kStride + 1];
    }
    const Batch across = u * u * (3 - 2 * u);
    const Batch low = corners.col(0) + across * (corners.col(1) - corners.col(0));
    const Batch high = corners.col(2) + across * (corners.col(3) - corners.col(2));
    return low + v * v * (3 - 2 * v) * (high - low);
  }

 private:
  static constexpr int kSide = 128;
  static constexpr int kStride = kSide + 1;  // the first column and row are repeated after the last

  static double ease(double share) { return share * share * (3 - 2 * share); }
  static int index(int column, int row) { return (row & (kSide - 1)) * kStride + (column & (kSide - 1)); }

  std::array<float, kStride * kStride> lattice_{};
};

}  // namespace terrain::sim
