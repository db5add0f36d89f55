#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "terrain/features/lens.hpp"
#include "terrain/features/sensors.hpp"
#include "terrain/features/settings.hpp"

// Sensor data in, feature_count(settings) values out. Each class keeps its buffers between calls, so it serves one
// thread at a time. All throw std::invalid_argument for faulty settings or malformed data, before writing anything.

namespace terrain::features {

/// Patterns in one tile of `lbp`: the uniform ones by rising code, then all the others together.
inline constexpr int kLbpBins = 59;

struct GridShape {
  int along_x = 0;
  int along_y = 0;
};
GridShape grid_shape(const ElevationSettings& settings);

class ElevationGrid {
 public:
  explicit ElevationGrid(const ElevationSettings& settings);
  ~ElevationGrid();

  /// Both return the number of cells that hold a point. Data without any return at all gives NaN.
  int compute(const CloudView& cloud, const Pose& mount, std::span<float> heights);
  int compute(const ImageView& depth, const Intrinsics& intrinsics, const Pose& mount, std::span<float> heights,
              const Distortion& lens = {});

 private:
  struct State;
  std::unique_ptr<State> state_;
};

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

void scan_features(const ScanSettings& settings, const ScanView& scan, const Pose& mount, std::span<float> ranges);

}  // namespace terrain::features
