#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "terrain/sim/trial.hpp"

namespace terrain::sim {

/// A path to draw on the track.
struct PicturePath {
  std::string label;                                     ///< for the legend, in ASCII
  std::array<std::uint8_t, 3> colour = {255, 255, 255};  ///< red, green, blue
  std::vector<std::vector<Eigen::Vector2d>> pieces;      ///< separate lines through x and y, m
};

/// The path that a run's poses trace, labelled "actual".
PicturePath actual_path(const data::Run& run);

/// The bytes of a PNG file: the track of `setup` from above with `paths` on it, and below that the camera's view from
/// four of the run's poses. The caption is in ASCII.
std::string trial_picture(const TrialSetup& setup, const data::Run& run, const std::vector<PicturePath>& paths,
                          const std::string& caption);

}  // namespace terrain::sim
