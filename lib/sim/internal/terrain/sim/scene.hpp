#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <cstdint>
#include <vector>

#include "terrain/sim/layout.hpp"

namespace terrain::sim {

/// Red, green and blue bytes, row by row from the top.
struct Image {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> pixels;
};

/// A pinhole camera that looks along its x axis, with y to the left.
struct Camera {
  Eigen::Isometry3d pose;
  int width = 0;
  int height = 0;
  double focal_length = 0;  ///< pixels
  double range = 0;         ///< m: no rock is drawn beyond it
};

/// Unit vectors in one plane, in order, that span less than half a turn.
using Fan = std::vector<Eigen::Vector3d>;

/// A layout in the light of one seed, for casting rays into.
class Scene {
 public:
  /// The layout must outlive it. With `unseen_looks`, light and textures lie outside their usual ranges.
  Scene(const Layout& layout, std::uint64_t seed, bool unseen_looks = false);

  /// Clouds change the light with `time`, s.
  Image render(const Camera& camera, double time) const;

  /// The distance along each ray of each fan, from a sensor at `pose`. Infinite beyond `range`.
  std::vector<double> measure(const Eigen::Isometry3d& pose, const std::vector<Fan>& fans, double range) const;

 private:
  /// Red, green and blue of neighbouring pixels.
  using Colours = Eigen::Array<float, ValueNoise::kBatch, 3>;

  Colours ground_colours(const Surface& surface, const Eigen::Vector2d& start, const Eigen::Vector2d& step) const;
  Colours ground_colours(const Eigen::Vector2d& start, const Eigen::Vector2d& step) const;
  Eigen::Array3d rock_colour(const Rock& rock, const Eigen::Vector3d& point) const;
  double sunlight(const Eigen::Vector3d& point, double time) const;
  void draw_ground(const Camera& camera, double time, const Eigen::Array3d& light, Image& image,
                   std::vector<float>& depths) const;
  void draw_rocks(const Camera& camera, double time, const Eigen::Array3d& light, Image& image,
                  std::vector<float>& depths) const;

  const Layout& layout_;
  Eigen::Vector3d sun_;  ///< towards it
  Eigen::Array3d daylight_;
  double shadow_depth_;
  Eigen::Matrix2d texture_warp_ = Eigen::Matrix2d::Identity();
  double texture_strength_ = 1;
};

}  // namespace terrain::sim
