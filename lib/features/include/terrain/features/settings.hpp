#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace terrain::features {

/// The part of an image that shows the ground, as fractions of its width and height from the top left.
struct Region {
  double left = 0;
  double top = 0.5;
  double right = 1;
  double bottom = 1;

  bool operator==(const Region&) const = default;
};

/// `hog`: gradient histograms in blocks of 2 × 2 cells, 4 · bins values a block.
struct HogSettings {
  Region region;
  int width = 160;  ///< the region is resized to this many pixels; multiples of `cell`
  int height = 60;
  int cell = 20;  ///< pixels
  int bins = 9;
  int stride = 1;  ///< cells from block to block: 1 overlaps them, 2 does not
};

/// `lbp`: for each tile of the region, the shares of the 58 uniform 8-neighbour patterns and of all the others.
struct LbpSettings {
  Region region;
  int width = 320;  ///< the region is resized to this many pixels
  int height = 120;
  int columns = 3;  ///< tiles
  int rows = 1;
};

/// `elevation`: the height of the highest point in each cell of a grid in the robot's frame; 0 for an empty cell.
/// Lengths are in metres. Cell (i, j), counted from x_min and y_min, is value i · (cells along y) + j.
struct ElevationSettings {
  double cell = 0.25;
  double x_min = -1;
  double x_max = 5;
  double y_min = -1.75;
  double y_max = 1.75;
  double ground_z = 0;        ///< z of level ground in the robot's frame; heights count from it
  double max_height = 1.5;    ///< points further above or below the ground are ignored: branches, reflections
  double robot_radius = 0.6;  ///< points nearer to the robot's z axis are the robot itself
};

/// `imu`: the newest turn rates (3) and acceleration (3), then over a window the mean acceleration (3), which shows
/// the tilt, and the standard deviations of the turn rates (3) and acceleration (3), which show the vibration.
struct ImuSettings {
  double window = 0.5;     ///< s
  bool turn_rates = true;  ///< false leaves out the first three, from which a policy can copy the robot's own turning
};

/// `scan`: the nearest return of a planar lidar in each sector, counter-clockwise from straight behind.
struct ScanSettings {
  int sectors = 36;
  double max_range = 5;  ///< m; also the value of a sector without a return
};

/// The modalities of a frame. An unset one is absent.
struct FeatureSettings {
  std::optional<HogSettings> hog;
  std::optional<LbpSettings> lbp;
  std::optional<ElevationSettings> elevation;
  std::optional<ImuSettings> imu;
  std::optional<ScanSettings> scan;
  /// Modalities that are plain numbers (`route`, `wheels`, `motor`, `battery`, any other): the name of each value.
  std::map<std::string, std::vector<std::string>> values;
};

/// The number of values that each gives. These throw std::invalid_argument for faulty settings.
int feature_count(const HogSettings& settings);
int feature_count(const LbpSettings& settings);
int feature_count(const ElevationSettings& settings);
int feature_count(const ImuSettings& settings);
int feature_count(const ScanSettings& settings);
std::map<std::string, int> feature_counts(const FeatureSettings& settings);

/// Canonical text by modality, as datasets and models store it, and back again.
std::map<std::string, std::string> settings_to_text(const FeatureSettings& settings);
FeatureSettings settings_from_text(const std::map<std::string, std::string>& text);

}  // namespace terrain::features
