#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace terrain::sim {

/// One kind of ground: how it grips, its shape and its looks.
struct Surface {
  std::string name;
  double friction = 0.8;             ///< Coulomb coefficient of a tyre on the ground
  double slip_stiffness = 1;         ///< traction for a slip ratio of 1, over the load, for the unladen robot
  double rolling_resistance = 0.05;  ///< drag over load
  double swell = 0;                  ///< m, amplitude of waves about 2 m long
  double roughness = 0;              ///< m, amplitude of bumps about 0.3 m long
  double rocks_per_m2 = 0;
  std::array<double, 2> rock_height = {0.03, 0.06};  ///< m above the ground, lowest and highest
  std::array<double, 3> colour = {0.5, 0.5, 0.5};    ///< red, green and blue reflectance
  std::array<double, 2> grain = {0.05, 0.05};        ///< m, size of the texture along and across the track
  double contrast = 0.2;                             ///< of the texture, 0 to 1
  double driver_speed = 0.5;                         ///< m/s, what the scripted driver commands here on average
};

struct Section {
  Surface surface;
  double length = 10;     ///< m
  double grade = 0;       ///< rise over run along x
  double side_slope = 0;  ///< rise over run towards the left
};

/// Spots of another surface, which each seed lays anew across the line or under one side of the robot. They change
/// the grip and the looks of the ground, and not its shape. Neither the scripted driver nor the planner slows for them.
struct Patches {
  Surface surface;
  int count = 1;
  std::array<double, 2> length = {1, 2};  ///< m along x, shortest and longest
};

/// A recipe for a track. Each seed lays out its bends, bumps, rocks and light anew.
struct Track {
  std::string name;               ///< such as "medium-rock": the terrain label of its runs
  std::string title;              ///< such as "Medium rock"
  std::vector<Section> sections;  ///< in driving order along x; the first and the last go on beyond the lines
  double half_width = 1;          ///< m: further from the line, the robot has left the track
  double bend = 0.5;              ///< m, the largest amplitude of the line's curves
  double time_limit = 180;        ///< s
  double turn_radius = 0;         ///< m, of the line's tightest curves; 0 for gentle waves 10 to 16 m long
  std::vector<Patches> patches = {};

  /// m along x, from the start to the finish line.
  double length() const;
  /// Whether it has several sections (the paper's Table II) or is a single terrain (Table I).
  bool is_complex() const { return sections.size() > 1; }
};

/// The paper's nine tracks in the order of its tables: grass, sand, gravel, medium-rock, large-rock;
/// grass-medium-rock, grass-large-rock, mixed-1, mixed-2.
std::vector<Track> paper_tracks();

/// The first five of them, which have one terrain each.
std::vector<Track> single_terrain_tracks();

/// The tracks on which seeing ahead matters: ice-patches, mud-patches, wet-patches, slopes, side-slopes, tight-curves
/// and look-alikes.
std::vector<Track> look_ahead_tracks();

/// The paper's nine and those seven: the tracks of the tracking table.
std::vector<Track> tracking_tracks();

/// One of those, or "ice", by name; or else a track file, by path.
Track find_track(const std::string& name_or_path);

/// find_track() for each. Throws a UsageError if two have the same name.
std::vector<Track> find_tracks(const std::vector<std::string>& names_or_paths);

/// What a trial is for. Each purpose has its own stream of seeds.
enum class Purpose { kCalibration, kDemonstration, kValidation, kTest };

/// The seed of trial `index` on a track, from the user's seed.
std::uint64_t trial_seed(std::uint64_t seed, Purpose purpose, const Track& track, std::uint64_t index);

}  // namespace terrain::sim
