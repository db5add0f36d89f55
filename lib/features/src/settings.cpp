#include "terrain/features/settings.hpp"

#include <cmath>
#include <stdexcept>

#include "terrain/features/extractors.hpp"

namespace terrain::features {
namespace {

constexpr int kMaxPixels = 4096;
constexpr double kMaxFeatures = 1e6;

void require(bool holds, const char* rule) {
  if (!holds) throw std::invalid_argument(rule);
}

int checked_count(double count) {
  require(count <= kMaxFeatures, "a modality can have a million values at most");
  return static_cast<int>(count);
}

void check_image(const Region& region, int width, int height) {
  require(0 <= region.left && region.left < region.right && region.right <= 1 && 0 <= region.top &&
              region.top < region.bottom && region.bottom <= 1,
          "the region must be [left, top, right, bottom] as fractions from 0 to 1");
  require(0 < width && width <= kMaxPixels && 0 < height && height <= kMaxPixels,
          "width and height must be from 1 to 4096");
}

int cells_between(double low, double high, double cell) {
  const double cells = (high - low) / cell;
  require(cell > 0 && cells > 0.5 && std::abs(cells - std::round(cells)) < 1e-6,
          "x_max − x_min and y_max − y_min must be positive multiples of the cell");
  return checked_count(std::round(cells));
}

}  // namespace

int feature_count(const HogSettings& settings) {
  check_image(settings.region, settings.width, settings.height);
  require(settings.cell >= 2 && settings.cell <= kMaxPixels && settings.bins >= 2 && settings.bins <= 180,
          "the cell must be at least 2 pixels, and bins from 2 to 180");
  require(settings.stride == 1 || settings.stride == 2, "the stride must be 1 or 2");
  const auto blocks = [&](int pixels) {
    const int step = settings.stride * settings.cell;
    require(pixels >= 2 * settings.cell && pixels % step == 0,
            "width and height must be multiples of cell · stride, and at least two cells");
    return (pixels - 2 * settings.cell) / step + 1;
  };
  return checked_count(4.0 * settings.bins * blocks(settings.width) * blocks(settings.height));
}

int feature_count(const LbpSettings& settings) {
  check_image(settings.region, settings.width, settings.height);
  require(0 < settings.columns && settings.columns <= settings.width - 2 && 0 < settings.rows &&
              settings.rows <= settings.height - 2,
          "each tile needs at least one pixel that is not on the image's edge");
  return checked_count(1.0 * kLbpBins * settings.columns * settings.rows);
}

GridShape grid_shape(const ElevationSettings& settings) {
  return {cells_between(settings.x_min, settings.x_max, settings.cell),
          cells_between(settings.y_min, settings.y_max, settings.cell)};
}

int feature_count(const ElevationSettings& settings) {
  require(settings.max_height > 0 && settings.robot_radius >= 0 && std::isfinite(settings.ground_z),
          "max_height must be above 0, and robot_radius at least 0");
  const GridShape shape = grid_shape(settings);
  return checked_count(1.0 * shape.along_x * shape.along_y);
}

int feature_count(const ImuSettings& settings) {
  require(settings.window > 0 && settings.window <= 60, "the window must be above 0 and at most 60 s");
  return settings.turn_rates ? 15 : 12;
}

int feature_count(const ScanSettings& settings) {
  require(settings.sectors > 0 && settings.max_range > 0 && settings.max_range < 1e6,
          "sectors and max_range must be above 0");
  return checked_count(settings.sectors);
}

std::map<std::string, int> feature_counts(const FeatureSettings& settings) {
  std::map<std::string, int> counts;
  if (settings.hog) counts["hog"] = feature_count(*settings.hog);
  if (settings.lbp) counts["lbp"] = feature_count(*settings.lbp);
  if (settings.elevation) counts["elevation"] = feature_count(*settings.elevation);
  if (settings.imu) counts["imu"] = feature_count(*settings.imu);
  if (settings.scan) counts["scan"] = feature_count(*settings.scan);
  for (const auto& [name, values] : settings.values) {
    require(!values.empty() && counts.emplace(name, static_cast<int>(values.size())).second,
            "a modality of plain numbers needs a name of its own and at least one value");
  }
  return counts;
}

}  // namespace terrain::features
