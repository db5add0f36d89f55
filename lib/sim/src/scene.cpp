#include "terrain/sim/scene.hpp"

#include <cmath>
#include <limits>
#include <numbers>

namespace terrain::sim {
namespace {

constexpr double kMiss = std::numeric_limits<double>::infinity();
constexpr double kHorizon = 1e3;  // m

/// A rock as seen from the origin of some rays.
struct Target {
  Eigen::Vector3d offset;  ///< to its centre
  double clearance;        ///< |offset|² − radius²
  double radius;
  const Rock* rock;
};

/// The rocks within `range`.
std::vector<Target> targets_near(const Layout& layout, const Eigen::Vector3d& origin, double range) {
  std::vector<Target> targets;
  for (const Rock& rock : layout.rocks()) {
    const Eigen::Vector3d offset = rock.centre - origin;
    if (offset.squaredNorm() > range * range) continue;
    targets.push_back({offset, offset.squaredNorm() - rock.radius * rock.radius, rock.radius, &rock});
  }
  return targets;
}

/// Keeps those that the wedge between two rays cuts: only a few, so that each ray in it is cheap.
void cut_by_wedge(const std::vector<Target>& targets, const Eigen::Vector3d& first, const Eigen::Vector3d& last,
                  std::vector<Target>& cut) {
  const Eigen::Vector3d normal = first.cross(last).normalized();
  const Eigen::Vector3d past_first = normal.cross(first).normalized();
  const Eigen::Vector3d before_last = last.cross(normal).normalized();
  cut.clear();
  for (const Target& target : targets) {
    if (std::abs(normal.dot(target.offset)) < target.radius && past_first.dot(target.offset) > -target.radius &&
        before_last.dot(target.offset) > -target.radius) {
      cut.push_back(target);
    }
  }
}

/// The nearest rock that a ray meets before `distance`, which it then shortens. Both count in lengths of `ray`.
const Rock* nearest_rock(const std::vector<Target>& targets, const Eigen::Vector3d& ray, double& distance) {
  const Rock* nearest = nullptr;
  const double length_squared = ray.squaredNorm();
  for (const Target& target : targets) {
    const double along = ray.dot(target.offset);
    const double discriminant = along * along - length_squared * target.clearance;
    if (discriminant < 0) continue;
    const double entry = (along - std::sqrt(discriminant)) / length_squared;
    if (entry > 0 && entry < distance) {
      distance = entry;
      nearest = target.rock;
    }
  }
  return nearest;
}

/// Where a ray comes down to a height.
double distance_to_level(const Eigen::Vector3d& origin, const Eigen::Vector3d& ray, double level) {
  const double distance = (level - origin.z()) / ray.z();
  if (distance > 0 && distance < kHorizon) return distance;
  return kMiss;
}

/// The ground is much flatter than the rays are steep, so two corrections find it.
double distance_to_ground(const Layout& layout, const Eigen::Vector3d& origin, const Eigen::Vector3d& ray) {
  double distance = distance_to_level(origin, ray, 0);
  for (int correction = 0; correction < 2 && distance != kMiss; ++correction) {
    const Eigen::Vector3d point = origin + distance * ray;
    distance = distance_to_level(origin, ray, layout.height(point.x(), point.y()));
  }
  return distance;
}

}  // namespace

Scene::Scene(const Layout& layout, std::uint64_t seed) : layout_(layout) {
  Random random(derive_seed(seed, "light"));
  const double azimuth = random.uniform(0, 2 * std::numbers::pi);
  const double elevation = random.uniform(0.5, 1.2);
  sun_ = {std::cos(azimuth) * std::cos(elevation), std::sin(azimuth) * std::cos(elevation), std::sin(elevation)};
  const double warmth = random.uniform(-0.07, 0.07);
  daylight_ = random.uniform(0.7, 1.15) * Eigen::Array3d(1 + warmth, 1, 1 - warmth);
  shadow_depth_ = random.uniform(0, 0.25);
}

Eigen::Array3d Scene::ground_colour(const Eigen::Vector3d& point) const {
  const Surface& surface = layout_.surface(point.x());
  const double u = point.x() / surface.grain[0];
  const double v = point.y() / surface.grain[1];
  const double texture = layout_.noise()(u, v) + 0.5 * layout_.noise()(0.31 * u + 0.17 * v, 0.29 * v - 0.13 * u);
  return Eigen::Array3d(surface.colour.data()) * (1 + surface.contrast * texture);
}

Eigen::Array3d Scene::rock_colour(const Rock& rock, const Eigen::Vector3d& point) const {
  const double lit = 0.4 + 0.8 * std::max(0.0, sun_.dot(point - rock.centre) / rock.radius);
  const double speckle = 1 + 0.15 * layout_.noise()(25 * point.x(), 25 * (point.y() + point.z()));
  return Eigen::Array3d(1, 0.97, 0.92) * (rock.shade * lit * speckle);
}

Image Scene::render(const Camera& camera, double time) const {
  Image image{camera.width, camera.height, std::vector<std::uint8_t>(std::size_t{3} * camera.width * camera.height)};
  const Eigen::Vector3d origin = camera.pose.translation();
  const Eigen::Matrix3d axes = camera.pose.linear();
  const Eigen::Vector3d rightward = -axes.col(1) / camera.focal_length;
  const Eigen::Array3d light = 255 * daylight_ * (1 + 0.15 * layout_.noise()(0.2 * time, 77.5));
  const std::vector<Target> targets = targets_near(layout_, origin, camera.range);
  std::vector<Target> in_row;
  std::uint8_t* out = image.pixels.data();
  for (int row = 0; row < camera.height; ++row) {
    const Eigen::Vector3d first = axes.col(0) +
                                  axes.col(2) * (((camera.height - 1) / 2.0 - row) / camera.focal_length) -
                                  rightward * ((camera.width - 1) / 2.0);
    cut_by_wedge(targets, first, first + camera.width * rightward, in_row);
    // Swell and cloud shadows change little from pixel to pixel, so the next rays use what every fourth one finds.
    double level = 0;
    double sunlight = 1;
    for (int column = 0; column < camera.width; ++column) {
      const Eigen::Vector3d ray = first + column * rightward;
      double distance = distance_to_level(origin, ray, level);
      const Rock* rock = nearest_rock(in_row, ray, distance);
      Eigen::Array3d colour(0.62, 0.76, 0.95);  // the sky
      if (distance != kMiss) {
        const Eigen::Vector3d point = origin + distance * ray;
        if (column % 4 == 0) {
          level = layout_.swell(point.x(), point.y());
          sunlight = 1 + shadow_depth_ * layout_.noise()(0.8 * point.x() + 0.1 * time, 0.8 * point.y() + 60);
        }
        colour = rock != nullptr ? rock_colour(*rock, point) : ground_colour(point);
        colour *= sunlight;
      }
      for (int channel = 0; channel < 3; ++channel) {
        *out++ = static_cast<std::uint8_t>(std::clamp(colour[channel] * light[channel], 0.0, 255.0));
      }
    }
  }
  return image;
}

std::vector<double> Scene::measure(const Eigen::Isometry3d& pose, const std::vector<Fan>& fans, double range) const {
  const Eigen::Vector3d origin = pose.translation();
  const Eigen::Matrix3d axes = pose.linear();
  const std::vector<Target> targets = targets_near(layout_, origin, range);
  std::vector<Target> in_fan;
  std::vector<double> distances;
  for (const Fan& fan : fans) {
    cut_by_wedge(targets, axes * fan.front(), axes * fan.back(), in_fan);
    for (const Eigen::Vector3d& direction : fan) {
      const Eigen::Vector3d ray = axes * direction;
      double distance = distance_to_ground(layout_, origin, ray);
      nearest_rock(in_fan, ray, distance);
      distances.push_back(distance <= range ? distance : kMiss);
    }
  }
  return distances;
}

}  // namespace terrain::sim
