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
};

Target target_of(const Rock& rock, const Eigen::Vector3d& origin) {
  const Eigen::Vector3d offset = rock.centre - origin;
  return {offset, offset.squaredNorm() - rock.radius * rock.radius, rock.radius};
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

/// Where a ray enters a rock, in lengths of `ray`.
double distance_to_rock(const Target& target, const Eigen::Vector3d& ray) {
  const double length_squared = ray.squaredNorm();
  const double along = ray.dot(target.offset);
  const double discriminant = along * along - length_squared * target.clearance;
  if (discriminant < 0) return kMiss;
  const double entry = (along - std::sqrt(discriminant)) / length_squared;
  if (entry > 0) return entry;
  return kMiss;
}

/// Where a ray comes down to `lift` above a plane.
double distance_to_plane(const Eigen::Vector3d& origin, const Eigen::Vector3d& ray, const Incline& plane, double lift) {
  const double distance = (plane.height(origin.x(), origin.y()) + lift - origin.z()) /
                          (ray.z() - plane.grade * ray.x() - plane.side_slope * ray.y());
  if (distance > 0 && distance < kHorizon) return distance;
  return kMiss;
}

/// The ground is much flatter than the rays are steep, so a correction or two find it.
template <double (Layout::*kRelief)(double, double) const>
double distance_to_ground(const Layout& layout, const Eigen::Vector3d& origin, const Eigen::Vector3d& ray,
                          int corrections) {
  double distance = distance_to_plane(origin, ray, layout.incline(origin.x()), 0);
  for (int correction = 0; correction < corrections && distance != kMiss; ++correction) {
    const Eigen::Vector3d point = origin + distance * ray;
    distance = distance_to_plane(origin, ray, layout.incline(point.x()), (layout.*kRelief)(point.x(), point.y()));
  }
  return distance;
}

/// Through a pixel's centre, with a length of 1 along the camera's axis.
Eigen::Vector3d pixel_ray(const Camera& camera, int column, int row) {
  return camera.pose.linear() * Eigen::Vector3d(1, ((camera.width - 1) / 2.0 - column) / camera.focal_length,
                                                ((camera.height - 1) / 2.0 - row) / camera.focal_length);
}

/// The first and last of `count` columns or rows that can show a sphere, `aside` m to the left or up.
std::array<int, 2> pixels_covered(double depth, double aside, double radius, double focal_length, int count) {
  const double near = std::max(depth - radius, 1e-3);
  const double far = depth + radius;
  const double most = focal_length * (aside + radius) / (aside + radius > 0 ? near : far);
  const double least = focal_length * (aside - radius) / (aside - radius < 0 ? near : far);
  const double middle = (count - 1) / 2.0;
  return {static_cast<int>(std::clamp<double>(middle - most + 1, 0, count)),
          static_cast<int>(std::clamp<double>(middle - least + 1, 0, count)) - 1};
}

}  // namespace

Scene::Scene(const Layout& layout, std::uint64_t seed, bool unseen_looks) : layout_(layout) {
  Random random(derive_seed(seed, "light"));
  const double azimuth = random.uniform(0, 2 * std::numbers::pi);
  const double elevation = unseen_looks ? random.uniform(0.15, 0.5) : random.uniform(0.5, 1.2);
  sun_ = {std::cos(azimuth) * std::cos(elevation), std::sin(azimuth) * std::cos(elevation), std::sin(elevation)};
  const double warmth = random.uniform(-0.07, 0.07);
  daylight_ = random.uniform(0.7, 1.15) * Eigen::Array3d(1 + warmth, 1, 1 - warmth);
  shadow_depth_ = random.uniform(0, 0.25);
  if (!unseen_looks) return;

  const auto either = [&](double first, double second) { return random.index(2) == 0 ? first : second; };
  const double dusk = random.uniform(0.35, 0.6);
  const double glare = random.uniform(1.2, 1.4);
  daylight_ = either(dusk, glare) * Eigen::Array3d(1 + 3 * warmth, 1, 1 - 3 * warmth);
  shadow_depth_ = random.uniform(0.25, 0.5);
  const double scale = random.uniform(1.2, 1.6);
  texture_warp_ = Eigen::Rotation2Dd(random.uniform(-0.6, 0.6)).toRotationMatrix();
  texture_warp_ *= either(scale, 1 / scale);
  texture_strength_ = random.uniform(0.7, 1.3);
}

Scene::Colours Scene::ground_colours(const Surface& surface, const Eigen::Vector2d& start,
                                     const Eigen::Vector2d& step) const {
  const Eigen::Matrix2d fine = Eigen::Vector2d(1 / surface.grain[0], 1 / surface.grain[1]).asDiagonal() * texture_warp_;
  const Eigen::Matrix2d coarse = (Eigen::Matrix2d() << 0.31, 0.17, -0.13, 0.29).finished() * fine;
  const ValueNoise& noise = layout_.noise();
  const ValueNoise::Batch shade =
      1 + static_cast<float>(texture_strength_ * surface.contrast) *
              (noise.along(fine * start, fine * step) + 0.5F * noise.along(coarse * start, coarse * step));
  Colours colours;
  for (int channel = 0; channel < 3; ++channel)
    colours.col(channel) = static_cast<float>(surface.colour[channel]) * shade;
  return colours;
}

Scene::Colours Scene::ground_colours(const Eigen::Vector2d& start, const Eigen::Vector2d& step) const {
  const auto surface_at = [&](int pixel) {
    return &layout_.surface(start.x() + pixel * step.x(), start.y() + pixel * step.y());
  };
  const Surface* first = surface_at(0);
  const Surface* last = surface_at(ValueNoise::kBatch - 1);
  Colours colours = ground_colours(*first, start, step);
  if (last == first) return colours;
  const Colours beyond = ground_colours(*last, start, step);
  for (int pixel = 1; pixel < ValueNoise::kBatch; ++pixel) {
    if (surface_at(pixel) != first) colours.row(pixel) = beyond.row(pixel);
  }
  return colours;
}

Eigen::Array3d Scene::rock_colour(const Rock& rock, const Eigen::Vector3d& point) const {
  const double lit = 0.4 + 0.8 * std::max(0.0, sun_.dot(point - rock.centre) / rock.radius);
  const double speckle = 1 + 0.15 * layout_.noise()(25 * point.x(), 25 * (point.y() + point.z()));
  return Eigen::Array3d(1, 0.97, 0.92) * (rock.shade * lit * speckle);
}

double Scene::sunlight(const Eigen::Vector3d& point, double time) const {
  return 1 + shadow_depth_ * layout_.noise()(0.8 * point.x() + 0.1 * time, 0.8 * point.y() + 60);
}

/// Swell and cloud shadows change little from pixel to pixel, so a ray is cast for every eighth, and the ground
/// between two is taken to be straight.
void Scene::draw_ground(const Camera& camera, double time, const Eigen::Array3d& light, Image& image,
                        std::vector<float>& depths) const {
  constexpr int kSpan = ValueNoise::kBatch;
  struct Hit {
    double depth;
    Eigen::Vector3d point;
    double sunlight;
  };
  const Eigen::Vector3d origin = camera.pose.translation();
  const ValueNoise::Batch shares = ValueNoise::Batch::LinSpaced(0, 1 - 1.0F / kSpan);
  std::vector<Hit> hits((camera.width + kSpan - 1) / kSpan + 1);
  for (int row = 0; row < camera.height; ++row) {
    for (int span = 0; span < std::ssize(hits); ++span) {
      const Eigen::Vector3d ray = pixel_ray(camera, span * kSpan, row);
      Hit& hit = hits[span];
      hit.depth = distance_to_ground<&Layout::swell>(layout_, origin, ray, 1);
      hit.point = origin + hit.depth * ray;
    }
    for (Hit& hit : hits) hit.sunlight = hit.depth == kMiss ? 1 : sunlight(hit.point, time);
    for (int column = 0; column < camera.width; column += kSpan) {
      const Hit& left = hits[column / kSpan];
      const Hit& right = hits[column / kSpan + 1];
      const auto blend = [&](double Hit::*value) -> ValueNoise::Batch {
        return static_cast<float>(left.*value) + static_cast<float>(right.*value - left.*value) * shares;
      };
      Colours colours;
      ValueNoise::Batch depth;
      if (left.depth == kMiss || right.depth == kMiss) {
        colours.rowwise() = Eigen::Array<float, 1, 3>(0.62F, 0.76F, 0.95F);  // the sky
        depth.setConstant(kHorizon);
      } else {
        colours = ground_colours(left.point.head<2>(), (right.point - left.point).head<2>() / kSpan);
        colours.colwise() *= blend(&Hit::sunlight);
        depth = blend(&Hit::depth);
      }
      for (int channel = 0; channel < 3; ++channel) colours.col(channel) *= static_cast<float>(light[channel]);
      const Eigen::Array<int, kSpan, 3> levels = colours.max(0).min(255).cast<int>();
      const int count = std::min(kSpan, camera.width - column);
      float* depth_out = &depths[row * camera.width + column];
      std::uint8_t* out = &image.pixels[3 * (row * camera.width + column)];
      for (int i = 0; i < count; ++i, out += 3) {
        depth_out[i] = depth[i];
        out[0] = levels(i, 0);
        out[1] = levels(i, 1);
        out[2] = levels(i, 2);
      }
    }
  }
}

void Scene::draw_rocks(const Camera& camera, double time, const Eigen::Array3d& light, Image& image,
                       std::vector<float>& depths) const {
  const Eigen::Vector3d origin = camera.pose.translation();
  for (const Rock& rock : layout_.rocks()) {
    const Target target = target_of(rock, origin);
    if (target.offset.squaredNorm() > camera.range * camera.range) continue;
    const Eigen::Vector3d seen = camera.pose.linear().transpose() * target.offset;
    if (seen.x() <= 0) continue;
    const auto [left, right] = pixels_covered(seen.x(), seen.y(), rock.radius, camera.focal_length, camera.width);
    const auto [top, bottom] = pixels_covered(seen.x(), seen.z(), rock.radius, camera.focal_length, camera.height);
    if (left > right || top > bottom) continue;
    const Eigen::Array3d lit = light * sunlight(rock.centre, time);
    for (int row = top; row <= bottom; ++row) {
      for (int column = left; column <= right; ++column) {
        const Eigen::Vector3d ray = pixel_ray(camera, column, row);
        const double depth = distance_to_rock(target, ray);
        const int pixel = row * camera.width + column;
        if (depth >= depths[pixel]) continue;
        depths[pixel] = static_cast<float>(depth);
        Eigen::Array<std::uint8_t, 3, 1>::Map(&image.pixels[3 * pixel]) =
            (lit * rock_colour(rock, origin + depth * ray)).min(255).cast<std::uint8_t>();
      }
    }
  }
}

Image Scene::render(const Camera& camera, double time) const {
  std::vector<float> depths(static_cast<std::size_t>(camera.width) * camera.height);
  Image image{camera.width, camera.height, std::vector<std::uint8_t>(3 * depths.size())};
  const Eigen::Array3d light = 255 * daylight_ * (1 + 0.15 * layout_.noise()(0.2 * time, 77.5));
  draw_ground(camera, time, light, image, depths);
  draw_rocks(camera, time, light, image, depths);
  return image;
}

std::vector<double> Scene::measure(const Eigen::Isometry3d& pose, const std::vector<Fan>& fans, double range) const {
  const Eigen::Vector3d origin = pose.translation();
  const Eigen::Matrix3d axes = pose.linear();
  std::vector<double> distances;
  Eigen::AlignedBox3d swept(origin);  // holds every ray up to the ground
  for (const Fan& fan : fans) {
    for (const Eigen::Vector3d& direction : fan) {
      const Eigen::Vector3d ray = axes * direction;
      distances.push_back(distance_to_ground<&Layout::relief>(layout_, origin, ray, 2));
      swept.extend(origin + std::min(distances.back(), range) * ray);
    }
  }
  std::vector<Target> targets;
  for (const Rock& rock : layout_.rocks()) {
    if (swept.squaredExteriorDistance(rock.centre) < rock.radius * rock.radius)
      targets.push_back(target_of(rock, origin));
  }
  std::vector<Target> in_fan;
  auto distance = distances.begin();
  for (const Fan& fan : fans) {
    cut_by_wedge(targets, axes * fan.front(), axes * fan.back(), in_fan);
    for (const Eigen::Vector3d& direction : fan) {
      for (const Target& target : in_fan) *distance = std::min(*distance, distance_to_rock(target, axes * direction));
      if (*distance > range) *distance = kMiss;
      ++distance;
    }
  }
  return distances;
}

}  // namespace terrain::sim
