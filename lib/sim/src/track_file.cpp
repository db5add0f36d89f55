#include "track_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <span>

#include "embedded.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/text.hpp"

namespace terrain::sim {
namespace {

void read_list(const Json& object, const std::string& key, std::span<double> target, const std::string& where) {
  std::vector<double> values(target.begin(), target.end());
  read_json_value(object, key, values, where);
  if (values.size() != target.size()) {
    throw Error(where, fmt::format("\"{}\" has {} values", key, values.size()), fmt::format("give {}", target.size()));
  }
  std::ranges::copy(values, target.begin());
}

void override_looks(const Json& object, Surface& surface, const std::string& where) {
  read_json_value(object, "contrast", surface.contrast, where);
  read_list(object, "colour", surface.colour, where);
  read_list(object, "grain", surface.grain, where);
}

void override_ground(const Json& object, Surface& surface, const std::string& where) {
  read_json_value(object, "friction", surface.friction, where);
  read_json_value(object, "slip_stiffness", surface.slip_stiffness, where);
  read_json_value(object, "rolling_resistance", surface.rolling_resistance, where);
  read_json_value(object, "swell", surface.swell, where);
  read_json_value(object, "roughness", surface.roughness, where);
  read_json_value(object, "rocks_per_m2", surface.rocks_per_m2, where);
  read_json_value(object, "driver_speed", surface.driver_speed, where);
  read_list(object, "rock_height", surface.rock_height, where);
}

/// The entry of surfaces.json that `key` names.
const Json& built_in_surface(const std::string& key, const std::string& name, const std::string& where) {
  static const Json surfaces = [] {
    Json all = parse_json(embedded_config("tracks/surfaces"));
    all.erase("about");
    return all;
  }();
  if (surfaces.contains(name)) return surfaces[name];
  std::vector<std::string> names;
  for (const auto& entry : surfaces.items()) names.push_back(entry.key());
  throw Error(where, "there is no surface " + json_text(name),
              "set \"" + key + "\" to one of " + join(names) + ", and change its keys beside it");
}

Surface parse_surface(const Json& object, const std::string& where) {
  Surface surface;
  read_json_value(object, "surface", surface.name, where);
  std::string looks_like = surface.name;
  read_json_value(object, "looks_like", looks_like, where);
  override_ground(built_in_surface("surface", surface.name, where), surface, where);
  override_looks(built_in_surface("looks_like", looks_like, where), surface, where);
  override_ground(object, surface, where);
  override_looks(object, surface, where);
  return surface;
}

Section parse_section(const Json& object, const std::string& where) {
  check_json_keys(
      object,
      {"surface", "length", "grade", "side_slope", "friction", "slip_stiffness", "rolling_resistance", "swell",
       "roughness", "rocks_per_m2", "rock_height", "looks_like", "colour", "grain", "contrast", "driver_speed"},
      where);
  Section section{.surface = parse_surface(object, where)};
  if (object.value("length", Json()).is_null()) throw Error(where, "it has no \"length\"", "give one in metres");
  read_json_value(object, "length", section.length, where);
  read_json_value(object, "grade", section.grade, where);
  read_json_value(object, "side_slope", section.side_slope, where);
  return section;
}

Patches parse_patches(const Json& object, const std::string& where) {
  check_json_keys(object,
                  {"surface", "count", "length", "friction", "slip_stiffness", "rolling_resistance", "looks_like",
                   "colour", "grain", "contrast"},
                  where);
  Patches patches{.surface = parse_surface(object, where)};
  read_json_value(object, "count", patches.count, where);
  read_list(object, "length", patches.length, where);
  return patches;
}

Track parse_track(const Json& object, const std::string& default_name, const std::string& where) {
  check_json_keys(object, {"name", "title", "sections", "half_width", "bend", "time_limit", "turn_radius", "patches"},
                  where);
  Track track;
  track.name = default_name;
  read_json_value(object, "name", track.name, where);
  track.title = track.name;
  read_json_value(object, "title", track.title, where);
  read_json_value(object, "half_width", track.half_width, where);
  read_json_value(object, "bend", track.bend, where);
  read_json_value(object, "time_limit", track.time_limit, where);
  if (object.contains("sections") && object["sections"].is_array()) {
    for (const Json& section : object["sections"]) {
      track.sections.push_back(parse_section(section, fmt::format("{}, section {}", where, track.sections.size() + 1)));
    }
  }
  read_json_value(object, "turn_radius", track.turn_radius, where);
  const Json patches = object.value("patches", Json::array());
  if (!patches.is_array())
    throw Error(where, "\"patches\" is not a list", R"(give one: "patches": [{"surface": "ice", "count": 2}])");
  for (const Json& entry : patches) {
    track.patches.push_back(parse_patches(entry, fmt::format("{}, patch {}", where, track.patches.size() + 1)));
  }
  validate(track, where);
  return track;
}

void validate_surface(const Surface& surface, const std::string& where) {
  check_range(where, "friction", surface.friction, 0.01, 2);
  check_range(where, "slip_stiffness", surface.slip_stiffness, 0.01, 100);
  check_range(where, "rolling_resistance", surface.rolling_resistance, 0, 0.4);
  check_range(where, "swell", surface.swell, 0, 0.1);
  check_range(where, "roughness", surface.roughness, 0, 0.02);
  check_range(where, "rocks_per_m2", surface.rocks_per_m2, 0, 50);
  check_range(where, "rock_height", surface.rock_height[0], 0.005, 0.4);
  check_range(where, "rock_height", surface.rock_height[1], surface.rock_height[0], 0.4);
  for (const double value : surface.colour) check_range(where, "colour", value, 0, 1);
  for (const double value : surface.grain) check_range(where, "grain", value, 0.005, 10);
  check_range(where, "contrast", surface.contrast, 0, 1);
  check_range(where, "driver_speed", surface.driver_speed, 0.05, 1);
}

void validate_section(const Section& section, const std::string& where) {
  check_range(where, "length", section.length, 0.5, 200);
  check_range(where, "grade", section.grade, -0.4, 0.4);
  check_range(where, "side_slope", section.side_slope, -0.4, 0.4);
  validate_surface(section.surface, where);
}

void validate_patches(const Patches& patches, const std::string& where) {
  check_range(where, "count", patches.count, 1, 100);
  check_range(where, "length", patches.length[0], 0.1, 200);
  check_range(where, "length", patches.length[1], patches.length[0], 200);
  validate_surface(patches.surface, where);
}

}  // namespace

Track built_in_track(const std::string& name) {
  return parse_track(parse_json(embedded_config("tracks/" + name)), name, name);
}

Track read_track(const std::filesystem::path& path) {
  // A file may be called anything, and a track's name may not.
  std::string name = path.stem().string().substr(0, 100);
  std::ranges::replace_if(
      name, [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '-'; }, '_');
  if (name.starts_with('-')) name.front() = '_';
  return parse_track(read_json_object(path), name, path.string());
}

void validate(const Track& track, const std::string& where) {
  // The name becomes that of folders and pictures.
  const auto plain = [](unsigned char letter) { return std::isalnum(letter) != 0 || letter == '-' || letter == '_'; };
  if (track.name.empty() || track.name.size() > 100 || track.name[0] == '-' ||
      !std::ranges::all_of(track.name, plain)) {
    throw Error(where, "a track cannot be named " + json_text(track.name),
                "set \"name\" to at most 100 letters, digits, \"-\" and \"_\"; \"title\" may be any text");
  }
  if (track.sections.empty()) {
    throw Error(where, "the track has no sections", R"(give a list: "sections": [{"surface": "grass", "length": 10}])");
  }
  for (std::size_t i = 0; i < track.sections.size(); ++i) {
    validate_section(track.sections[i], fmt::format("{}, section {}", where, i + 1));
  }
  for (std::size_t i = 0; i < track.patches.size(); ++i) {
    validate_patches(track.patches[i], fmt::format("{}, patch {}", where, i + 1));
  }
  if (track.turn_radius != 0) {
    check_range(where, "turn_radius", track.turn_radius, 0.5, 1000);
    check_range(where, "bend, with a turn_radius,", track.bend, 0.1, 1.5);
  }
  check_range(where, "the whole length", track.length(), 1, 200);
  check_range(where, "half_width", track.half_width, 0.5, 5);
  check_range(where, "bend", track.bend, 0, 1.5);
  check_range(where, "time_limit", track.time_limit, 1, 3600);
}

void check_range(const std::string& where, const std::string& key, double value, double low, double high) {
  if (value >= low && value <= high) return;
  throw Error(where, fmt::format("{} cannot be {}", key, value), fmt::format("give a value from {} to {}", low, high));
}

}  // namespace terrain::sim
