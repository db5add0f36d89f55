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

void override_surface(const Json& object, Surface& surface, const std::string& where) {
  read_json_value(object, "friction", surface.friction, where);
  read_json_value(object, "slip_stiffness", surface.slip_stiffness, where);
  read_json_value(object, "rolling_resistance", surface.rolling_resistance, where);
  read_json_value(object, "swell", surface.swell, where);
  read_json_value(object, "roughness", surface.roughness, where);
  read_json_value(object, "rocks_per_m2", surface.rocks_per_m2, where);
  read_json_value(object, "contrast", surface.contrast, where);
  read_json_value(object, "driver_speed", surface.driver_speed, where);
  const auto read_list = [&](const std::string& key, std::span<double> target) {
    std::vector<double> values(target.begin(), target.end());
    read_json_value(object, key, values, where);
    if (values.size() != target.size()) {
      throw Error(where, fmt::format("\"{}\" has {} values", key, values.size()),
                  fmt::format("give {}", target.size()));
    }
    std::ranges::copy(values, target.begin());
  };
  read_list("rock_height", surface.rock_height);
  read_list("colour", surface.colour);
  read_list("grain", surface.grain);
}

Section parse_section(const Json& object, const std::string& where) {
  check_json_keys(object,
                  {"surface", "length", "friction", "slip_stiffness", "rolling_resistance", "swell", "roughness",
                   "rocks_per_m2", "rock_height", "colour", "grain", "contrast", "driver_speed"},
                  where);
  Json surfaces = Json::parse(embedded_config("tracks/surfaces"));
  surfaces.erase("about");
  Section section;
  read_json_value(object, "surface", section.surface.name, where);
  if (!surfaces.contains(section.surface.name)) {
    std::vector<std::string> names;
    for (const auto& entry : surfaces.items()) names.push_back(entry.key());
    throw Error(where, "there is no surface " + json_text(section.surface.name),
                "set \"surface\" to one of " + join(names) + ", and change its keys beside it");
  }
  override_surface(surfaces[section.surface.name], section.surface, where);
  override_surface(object, section.surface, where);
  if (object.value("length", Json()).is_null()) throw Error(where, "it has no \"length\"", "give one in metres");
  read_json_value(object, "length", section.length, where);
  return section;
}

Track parse_track(const Json& object, const std::string& default_name, const std::string& where) {
  check_json_keys(object, {"name", "title", "sections", "half_width", "bend", "time_limit"}, where);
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
  validate(track, where);
  return track;
}

void validate_section(const Section& section, const std::string& where) {
  const Surface& surface = section.surface;
  check_range(where, "length", section.length, 0.5, 200);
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

}  // namespace

Track built_in_track(const std::string& name) {
  return parse_track(Json::parse(embedded_config("tracks/" + name)), name, name);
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
