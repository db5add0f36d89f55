#pragma once

#include <cstdint>
#include <vector>

#include "terrain/solver/dense.hpp"

namespace terrain::solver {

class Design;

/// A matrix that starts on a cache line, which speeds up the widest loads by a sixth. It is not initialised.
class AlignedMatrix {
 public:
  AlignedMatrix(Index rows, Index columns) : rows_(rows), columns_(columns), storage_(rows * columns + kLine) {}
  AlignedMatrix(AlignedMatrix&&) = default;  // a copy would start elsewhere in its storage

  Index cols() const { return columns_; }
  Eigen::Map<Matrix> values() { return {storage_.data() + skipped(), rows_, columns_}; }
  const double* row(Index index) const { return storage_.data() + skipped() + index * columns_; }

 private:
  static constexpr Index kLine = 8;  // doubles

  Index skipped() const {
    return kLine - static_cast<Index>(reinterpret_cast<std::uintptr_t>(storage_.data()) / sizeof(double) % kLine);
  }

  Index rows_;
  Index columns_;
  Vector storage_;
};

/// The standardised frames after a Fourier transform over time, in overlapping segments of N frames (overlap-save).
/// X·W is a convolution, which here takes one complex product for each frequency in place of c real ones, so a pass
/// runs at the speed of the memory whatever the history. The frequencies are 2π(k + ½)/N, so that none is purely real.
class FourierFrames {
 public:
  explicit FourierFrames(const Design& design);

  /// The memory that it would take.
  static double bytes(const Design& design);

  /// Where the window of each of `other`'s instances begins, with the stretches of `design` as one series. Empty
  /// unless all its frames are among those, and scaled alike.
  static Indices windows_of(const Design& other, const Design& design);

  /// X_i·weights[i] for each source, side by side, where X has these windows and is not centred.
  Matrix apply_each(const Indices& windows, const std::vector<Matrix>& weights) const;

  /// Xᵀ·residual, d × k.
  Matrix correlate(const Indices& windows, const Matrix& residual) const;

 private:
  void transform_segment(Index segment);
  /// Of one source at one frequency: a real and an imaginary row for each segment.
  const double* spectra_at(std::size_t source, Index frequency) const;

  const Design& design_;
  Index length_;                        ///< N
  Index hop_;                           ///< N − c + 1 windows begin in each segment
  Index segments_;                      ///< an even number; the stretches follow each other as one series
  Indices starts_;                      ///< of each stretch in that series, and then its length
  Matrix forward_;                      ///< N × N: rows 2k and 2k + 1 give frequency k's real and imaginary part
  Matrix backward_;                     ///< hop × N: from those parts to the frames that end a window
  std::vector<AlignedMatrix> spectra_;  ///< for each source, N·segments rows, padded with zeros to whole registers
};

}  // namespace terrain::solver
