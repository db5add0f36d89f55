#include <fmt/core.h>
#include <pcl/common/transforms.h>
#include <pcl/point_cloud.h>
#include <pcl/point_types.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <stdexcept>

#include "modality.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/features/images.hpp"

namespace terrain::features {
namespace {

constexpr float kNoPoint = -std::numeric_limits<float>::infinity();
/// Points are gathered, moved and binned in batches that stay in the first-level cache.
constexpr std::size_t kBatchPoints = 512;
/// A depth image is thinned, by nearest neighbour, to between this many columns and twice as many.
constexpr int kDepthColumns = 160;

/// Copies the bytes, since fields need not be aligned.
template <typename T>
T load_unaligned(const std::uint8_t* bytes, bool big_endian) {
  std::array<std::uint8_t, sizeof(T)> copy;
  std::memcpy(copy.data(), bytes, sizeof(T));
  if (big_endian != (std::endian::native == std::endian::big)) std::reverse(copy.begin(), copy.end());
  return std::bit_cast<T>(copy);
}

float load_coordinate(const std::uint8_t* point, const PointField& field, bool big_endian) {
  return field.type == FieldType::kFloat32
             ? load_unaligned<float>(point + field.offset, big_endian)
             : static_cast<float>(load_unaligned<double>(point + field.offset, big_endian));
}

/// The bytes from row to row, after checking that every point lies within the data.
std::size_t checked_row_step(const CloudView& cloud) {
  for (const PointField& field : cloud.fields) {
    if (field.type != FieldType::kFloat32 && field.type != FieldType::kFloat64) {
      throw std::invalid_argument("the cloud's coordinates are integers, whose unit is unknown");
    }
    const std::size_t size = field.type == FieldType::kFloat32 ? 4 : 8;
    if (field.offset > cloud.point_step || size > cloud.point_step - field.offset) {
      throw std::invalid_argument(fmt::format("a coordinate lies outside its point of {} bytes", cloud.point_step));
    }
  }
  if (cloud.width == 0 || cloud.height == 0) return 0;
  if (cloud.width <= cloud.data.size() / cloud.point_step) {
    const std::size_t row_bytes = cloud.width * cloud.point_step;
    // Drivers of unorganised clouds often leave row_step wrong, where it does not matter.
    const std::size_t step = cloud.row_step == 0 || cloud.height == 1 ? row_bytes : cloud.row_step;
    if (step >= row_bytes && (cloud.data.size() - row_bytes) / step >= cloud.height - 1) return step;
  }
  throw std::invalid_argument(fmt::format("{} × {} points of {} bytes in rows of {} do not fit the cloud's {} bytes",
                                          cloud.width, cloud.height, cloud.point_step, cloud.row_step,
                                          cloud.data.size()));
}

int cells_between(double low, double high, double cell) {
  const double cells = (high - low) / cell;
  require(cell > 0 && cells > 0.5 && std::abs(cells - std::round(cells)) < 1e-6,
          "x_max − x_min and y_max − y_min must be positive multiples of the cell");
  return checked_count(std::round(cells));
}

/// The extractor of `elevation`. Data without any return at all gives NaN.
struct ElevationGrid {
  explicit ElevationGrid(const ElevationSettings& given)
      : settings(given), shape(grid_shape(given)), highest(feature_count(given)) {}

  int operator()(const SensorData& data, GrayImages& /*gray*/, std::span<float> heights) {
    const auto* points = std::get_if<CloudData>(&data);
    points != nullptr ? add_cloud(points->cloud, points->mount) : add_depth(std::get<DepthData>(data));
    const float empty = any_return ? 0 : std::numeric_limits<float>::quiet_NaN();
    std::replace_copy(highest.begin(), highest.end(), heights.begin(), kNoPoint, empty);
    return static_cast<int>(std::ssize(highest) - std::count(highest.begin(), highest.end(), kNoPoint));
  }

  void add_cloud(const CloudView& cloud, const Pose& mount);
  void add_depth(const DepthData& data);

  ElevationSettings settings;
  GridShape shape;
  pcl::PointCloud<pcl::PointXYZ> batch;
  Eigen::Matrix4f to_robot = Eigen::Matrix4f::Identity();
  std::vector<float> highest;
  bool any_return = false;
  std::vector<std::array<float, 2>> rays;  ///< x / z and y / z of the pixels that are used, row by row
  std::pair<std::array<double, 6>, Distortion> rays_camera;

  void aim_rays(const ImageView& depth, int stride, const Intrinsics& pinhole, const Distortion& lens) {
    const decltype(rays_camera) camera{
        {pinhole.fx, pinhole.fy, pinhole.cx, pinhole.cy, 1.0 * depth.width, 1.0 * depth.height}, lens};
    if (camera == rays_camera) return;
    rays.clear();
    for (int v = 0; v < depth.height; v += stride) {
      for (int u = 0; u < depth.width; u += stride) {
        std::array ray{(u - pinhole.cx) / pinhole.fx, (v - pinhole.cy) / pinhole.fy};
        if (lens != Distortion()) ray = undistorted(lens, ray[0], ray[1]);
        rays.push_back({static_cast<float>(ray[0]), static_cast<float>(ray[1])});
      }
    }
    rays_camera = camera;
  }

  void begin(const Pose& mount) {
    if (!is_possible(mount)) throw std::invalid_argument("the sensor's mount is not a position and unit quaternion");
    const Eigen::Vector3d origin = position_of(mount) - Eigen::Vector3d(0, 0, settings.ground_z);
    to_robot = (Eigen::Translation3d(origin) * rotation_of(mount)).matrix().cast<float>();
    std::fill(highest.begin(), highest.end(), kNoPoint);
    any_return = false;
  }

  /// Adds point(0) … point(count − 1), each x y z in the sensor's frame.
  template <typename Source>
  void add(std::size_t count, const Source point) {
    for (std::size_t first = 0; first < count; first += kBatchPoints) {
      const std::size_t size = std::min(kBatchPoints, count - first);
      batch.resize(size);
      pcl::PointXYZ* const points = batch.data();
      std::size_t kept = 0;
      for (std::size_t index = first; index < first + size; ++index) {
        const auto [x, y, z] = point(index);
        points[kept].x = x;  // one by one: a whole point would go through the stack, and stall
        points[kept].y = y;
        points[kept].z = z;
        const float length = std::abs(x) + std::abs(y) + std::abs(z);
        kept += static_cast<std::size_t>(length > 0) & (length < std::numeric_limits<float>::infinity());
      }
      batch.resize(kept);
      any_return = any_return || kept > 0;
      pcl::transformPointCloud(batch, batch, to_robot);
      bin_batch();
    }
  }

  void bin_batch() {
    const auto x_min = static_cast<float>(settings.x_min);
    const auto y_min = static_cast<float>(settings.y_min);
    const auto per_metre = static_cast<float>(1 / settings.cell);
    const auto max_height = static_cast<float>(settings.max_height);
    const auto radius_squared = static_cast<float>(settings.robot_radius * settings.robot_radius);
    const auto along_x = static_cast<float>(shape.along_x);
    const auto along_y = static_cast<float>(shape.along_y);
    for (const pcl::PointXYZ& point : batch) {
      const float i = (point.x - x_min) * per_metre;
      const float j = (point.y - y_min) * per_metre;
      if (!(j >= 0 && j < along_y && i >= 0 && i < along_x && std::abs(point.z) <= max_height)) continue;
      if (point.x * point.x + point.y * point.y < radius_squared) continue;
      float& cell = highest[static_cast<int>(i) * shape.along_y + static_cast<int>(j)];
      cell = std::max(cell, point.z);
    }
  }
};

void ElevationGrid::add_cloud(const CloudView& cloud, const Pose& mount) {
  const std::size_t row_step = checked_row_step(cloud);
  const bool native_floats = cloud.big_endian == (std::endian::native == std::endian::big) &&
                             std::all_of(cloud.fields.begin(), cloud.fields.end(),
                                         [](const PointField& field) { return field.type == FieldType::kFloat32; });
  begin(mount);
  for (std::size_t row = 0; row < cloud.height && cloud.width > 0; ++row) {
    const auto add_row = [&](const auto& coordinate) {
      add(cloud.width, [&coordinate, points = cloud.data.data() + row * row_step, step = cloud.point_step,
                        fields = cloud.fields](std::size_t index) {
        const std::uint8_t* point = points + index * step;
        return std::array{coordinate(point, fields[0]), coordinate(point, fields[1]), coordinate(point, fields[2])};
      });
    };
    if (native_floats) {
      add_row([](const std::uint8_t* point, const PointField& field) {
        return load_unaligned<float>(point + field.offset, std::endian::native == std::endian::big);
      });
    } else {
      add_row([&](const std::uint8_t* point, const PointField& field) {
        return load_coordinate(point, field, cloud.big_endian);
      });
    }
  }
}

void ElevationGrid::add_depth(const DepthData& data) {
  const ImageView& depth = data.depth;
  const bool metres = depth.encoding == "32FC1";
  if (!metres && depth.encoding != "16UC1" && depth.encoding != "mono16") {
    throw std::invalid_argument(
        fmt::format("\"{}\" is not depth, which is 16UC1 in millimetres or 32FC1 in metres", depth.encoding));
  }
  if (!(data.intrinsics.fx > 0 && data.intrinsics.fy > 0))
    throw std::invalid_argument("the camera has no focal length");
  const std::size_t pixel_bytes = metres ? 4 : 2;
  const std::size_t step = checked_step(depth, pixel_bytes);
  const int stride = std::max(1, depth.width / kDepthColumns);
  const std::size_t columns = (depth.width + stride - 1) / stride;
  begin(data.mount);
  aim_rays(depth, stride, data.intrinsics, data.lens);
  for (int v = 0; v < depth.height; v += stride) {
    const std::uint8_t* row = depth.data.data() + v * step;
    const std::array<float, 2>* row_rays = &rays[v / stride * columns];
    add(columns, [&](std::size_t index) {
      const std::uint8_t* pixel = row + index * stride * pixel_bytes;
      const float read = metres ? load_unaligned<float>(pixel, depth.big_endian)
                                : static_cast<float>(load_unaligned<std::uint16_t>(pixel, depth.big_endian)) / 1000;
      const float z = read > 0 ? read : 0;
      return std::array{z * row_rays[index][0], z * row_rays[index][1], z};
    });
  }
}

}  // namespace

SettingKeys keys_of(ElevationSettings& settings) {
  return {{"cell", &settings.cell},
          {"x_min", &settings.x_min},
          {"x_max", &settings.x_max},
          {"y_min", &settings.y_min},
          {"y_max", &settings.y_max},
          {"ground_z", &settings.ground_z},
          {"max_height", &settings.max_height},
          {"robot_radius", &settings.robot_radius}};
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

Extractor make_extractor(const ElevationSettings& settings) {
  return ElevationGrid(settings);
}

}  // namespace terrain::features
