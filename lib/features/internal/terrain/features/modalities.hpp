#pragma once

#include <memory>
#include <set>
#include <variant>

#include "terrain/control/modality_kinds.hpp"
#include "terrain/features/extractors.hpp"
#include "terrain/features/lens.hpp"

// The computed modalities, whichever they are. Those of one sensor lie side by side in that sensor's row.

namespace terrain::features {

using control::sensor_of;
using control::SensorKind;

/// The modalities that a config has unless it leaves them out.
FeatureSettings default_settings();
/// Unsets the computed modalities other than `kept`.
void keep_modalities(FeatureSettings& settings, const std::set<std::string>& kept);

struct Columns {
  std::size_t first = 0;
  std::size_t count = 0;
};

/// Where each modality that is set lies in its sensor's row.
std::map<std::string, Columns> row_layout(const FeatureSettings& settings, SensorKind sensor);
std::size_t row_width(const FeatureSettings& settings, SensorKind sensor);

struct CloudData {
  CloudView cloud;
  Pose mount;
};

struct DepthData {
  ImageView depth;
  Intrinsics intrinsics;
  Pose mount;  ///< of the optical frame
  Distortion lens{};
};

struct ScanData {
  ScanView scan;
  Pose mount;
};

struct ImuData {
  Nanoseconds time = 0;  ///< must not go back
  ImuSample sample;
};

using SensorData = std::variant<ImageView, CloudData, DepthData, ScanData, ImuData>;

/// Turns any sensor's data into its row. It keeps buffers and the IMU's window, so it serves one thread at a time.
class RowExtractor {
 public:
  explicit RowExtractor(const FeatureSettings& settings);
  ~RowExtractor();

  /// Writes the first row_width() values of `row`, and returns how many of them were measured: not the empty cells of
  /// a grid, and none for an IMU sample that is ignored. Throws std::invalid_argument for malformed data.
  int compute(const SensorData& data, std::span<float> row);
  /// Forgets the IMU's earlier samples.
  void reset();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace terrain::features
