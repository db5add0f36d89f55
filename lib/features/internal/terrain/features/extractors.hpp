#pragma once

#include <span>
#include <vector>

#include "terrain/features/sensors.hpp"
#include "terrain/features/settings.hpp"

// The parts of single modalities that other stages need. RowExtractor computes them all.

namespace terrain::features {

/// Patterns in one tile of `lbp`: the uniform ones by rising code, then all the others together.
inline constexpr int kLbpBins = 59;

struct GridShape {
  int along_x = 0;
  int along_y = 0;
};
GridShape grid_shape(const ElevationSettings& settings);

class ImuFeatures {
 public:
  explicit ImuFeatures(const ImuSettings& settings);

  /// Times must not go back; a sample at the newest time replaces that one. One that is not finite is ignored.
  /// Returns whether it was taken.
  bool add(Nanoseconds time, const ImuSample& sample);
  /// The features at the newest sample, of which there must be one.
  void compute(std::span<float> features) const;
  void reset() { window_.clear(); }

 private:
  struct Entry {
    Nanoseconds time;
    std::array<double, 6> values;  ///< turn rates, acceleration
  };

  ImuSettings settings_;
  std::vector<Entry> window_;
};

}  // namespace terrain::features
