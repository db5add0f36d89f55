#include <algorithm>
#include <numbers>
#include <stdexcept>

#include "terrain/features/extractors.hpp"
#include "terrain/features/geometry.hpp"

namespace terrain::features {

void scan_features(const ScanSettings& settings, const ScanView& scan, const Pose& mount, std::span<float> ranges) {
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
}

}  // namespace terrain::features
