#include "terrain/sim/track.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "terrain/base/error.hpp"
#include "terrain/base/random.hpp"
#include "terrain/base/text.hpp"
#include "track_file.hpp"

namespace terrain::sim {
namespace {

std::vector<std::string> paper_track_names() {
  return {"grass",   "sand",   "gravel", "medium-rock", "large-rock", "grass-medium-rock", "grass-large-rock",
          "mixed-1", "mixed-2"};
}

std::vector<std::string> look_ahead_names() {
  return {"ice-patches", "mud-patches", "wet-patches", "slopes", "side-slopes", "tight-curves", "look-alikes"};
}

std::vector<std::string> tracking_track_names() {
  std::vector<std::string> names = paper_track_names();
  for (const std::string& name : look_ahead_names()) names.push_back(name);
  return names;
}

}  // namespace

double Track::length() const {
  double sum = 0;
  for (const Section& section : sections) sum += section.length;
  return sum;
}

std::vector<Track> paper_tracks() {
  return find_tracks(paper_track_names());
}

std::vector<Track> single_terrain_tracks() {
  std::vector<Track> tracks = paper_tracks();
  std::erase_if(tracks, [](const Track& track) { return track.is_complex(); });
  return tracks;
}

std::vector<Track> look_ahead_tracks() {
  return find_tracks(look_ahead_names());
}

std::vector<Track> tracking_tracks() {
  return find_tracks(tracking_track_names());
}

Track find_track(const std::string& name_or_path) {
  std::vector<std::string> names = tracking_track_names();
  names.emplace_back("ice");
  if (std::ranges::find(names, name_or_path) != names.end()) return built_in_track(name_or_path);
  std::error_code ignored;
  if (!std::filesystem::exists(name_or_path, ignored) && !name_or_path.ends_with(".json")) {
    throw UsageError(name_or_path, "there is no such track", "give a track file or one of " + join(names));
  }
  return read_track(name_or_path);
}

std::vector<Track> find_tracks(const std::vector<std::string>& names_or_paths) {
  std::vector<Track> tracks;
  std::set<std::string> names;
  for (const std::string& wanted : names_or_paths) {
    tracks.push_back(find_track(wanted));
    if (!names.insert(tracks.back().name).second) {
      throw UsageError(wanted, "a track named \"" + tracks.back().name + "\" is given twice",
                       "give each track once, and each track file a name of its own");
    }
  }
  return tracks;
}

std::uint64_t trial_seed(std::uint64_t seed, Purpose purpose, const Track& track, std::uint64_t index) {
  constexpr std::array<std::string_view, 4> kStreams = {"calibration", "demonstration", "validation", "test"};
  return derive_seed(derive_seed(seed, kStreams.at(static_cast<std::size_t>(purpose))), track.name, index);
}

}  // namespace terrain::sim
