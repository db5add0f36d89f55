#include <algorithm>
#include <numbers>
#include <stdexcept>

#include "modality.hpp"
#include "terrain/features/geometry.hpp"

namespace terrain::features {
namespace {

int scan_features(const ScanSettings& settings, const SensorData& data, GrayImages& /*gray*/, std::span<float> ranges) {
  const auto& [scan, mount] = std::get<ScanData>(data);
  if (!is_possible(mount) || !std::isfinite(scan.angle_min + scan.angle_increment)) {
    throw std::invalid_argument("the scan's angles or mount are not finite");
  }
  const Eigen::Matrix3d rotation = rotation_of(mount).toRotationMatrix();
  std::fill(ranges.begin(), ranges.end(), static_cast<float>(settings.max_range));
  for (std::size_t beam = 0; beam < scan.ranges.size(); ++beam) {
    // −Inf is an object too near to measure (REP 117). A millimetre keeps its direction.
    const bool too_near = std::isinf(scan.ranges[beam]) && scan.ranges[beam] < 0;
    const double range = too_near ? std::max(1e-3, scan.range_min) : scan.ranges[beam];
    if (!(std::isfinite(range) && range > 0 && range >= scan.range_min && range <= scan.range_max)) continue;
    const double angle = scan.angle_min + static_cast<double>(beam) * scan.angle_increment;
    const Eigen::Vector3d point =
        position_of(mount) + range * (std::cos(angle) * rotation.col(0) + std::sin(angle) * rotation.col(1));
    const double turns = std::atan2(point.y(), point.x()) / (2 * std::numbers::pi) + 0.5;
    if (std::isnan(turns)) continue;
    float& nearest = ranges[static_cast<int>(turns * settings.sectors) % settings.sectors];
    nearest = std::min(nearest, static_cast<float>(point.head<2>().norm()));
  }
  return settings.sectors;
}

}  // namespace

SettingKeys keys_of(ScanSettings& settings) {
  return {{"sectors", &settings.sectors}, {"max_range", &settings.max_range}};
}

int feature_count(const ScanSettings& settings) {
  require(settings.sectors > 0 && settings.max_range > 0 && settings.max_range < 1e6,
          "sectors and max_range must be above 0");
  return checked_count(settings.sectors);
}

Extractor make_extractor(const ScanSettings& settings) {
  return std::bind_front(scan_features, settings);
}

}  // namespace terrain::features
