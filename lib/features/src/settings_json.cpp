#include "terrain/features/settings_json.hpp"

#include <stdexcept>

#include "modality.hpp"

namespace terrain::features {
namespace {

void write_field(const char* key, const auto& field, Json& object) {
  object[key] = field;
}

void write_field(const char* key, const Region& region, Json& object) {
  object[key] = {region.left, region.top, region.right, region.bottom};
}

void read_field(const Json& object, const char* key, auto& field, const std::string& where) {
  read_json_value(object, key, field, where);
}

void read_field(const Json& object, const char* key, Region& region, const std::string& where) {
  std::vector<double> edges{region.left, region.top, region.right, region.bottom};
  read_json_value(object, key, edges, where);
  if (edges.size() != 4) throw Error(where, "\"region\" needs four numbers", "give [left, top, right, bottom]");
  region = {edges[0], edges[1], edges[2], edges[3]};
}

Json fields_json(auto settings) {
  Json object = Json::object();
  for (const auto& setting : keys_of(settings)) {
    std::visit([&](const auto* field) { write_field(setting.first, *field, object); }, setting.second);
  }
  return object;
}

void check_setting_names(const Json& object, const Json& defaults, const std::string& where) {
  const std::string remedy = "give an object with any of the keys of " + json_text(defaults, -1);
  if (!object.is_object()) throw Error(where, json_text(object, -1) + " is not an object", remedy);
  for (const auto& item : object.items()) {
    if (item.key() != "about" && !defaults.contains(item.key())) {
      throw Error(where, "\"" + item.key() + "\" is not a setting", remedy);
    }
  }
}

}  // namespace

void read_modality_settings(const std::string& modality, const Json& object, const std::string& where,
                            FeatureSettings& settings) {
  if (!sensor_of(modality)) {
    check_json_keys(object, {"values"}, where);
    read_json_value(object, "values", settings.values[modality], where);
    return;
  }
  visit_modalities(settings, [&](const char* name, SensorKind, auto& target) {
    if (modality != name) return;
    auto& fields = target ? *target : target.emplace();
    check_setting_names(object, fields_json(fields), where);
    for (const auto& setting : keys_of(fields)) {
      std::visit([&](auto* field) { read_field(object, setting.first, *field, where); }, setting.second);
    }
    try {
      feature_count(fields);
    } catch (const std::invalid_argument& error) {
      throw Error(where, error.what(), "change " + json_text(fields_json(fields), -1));
    }
  });
}

void read_features(const Json& object, const std::string& origin, FeatureSettings& settings) {
  std::vector<std::string_view> names;
  visit_modalities(settings, [&](const char* name, SensorKind, auto&) { names.emplace_back(name); });
  check_json_keys(object, names, origin + ", \"features\"");
  visit_modalities(settings, [&](const char* name, SensorKind sensor, auto& modality) {
    if (!object.contains(name)) return;
    if (sensor == SensorKind::kCamera && object[name] == false) return modality.reset();
    read_modality_settings(name, object[name], origin + ", \"" + name + "\"", settings);
  });
}

Json features_json(const FeatureSettings& settings, const std::set<SensorKind>& sensors) {
  const std::map<std::string, int> by_default = feature_counts(default_settings());
  Json object = Json::object();
  visit_modalities(settings, [&](const char* name, SensorKind sensor, const auto& modality) {
    if (!sensors.contains(sensor) || !(modality || by_default.contains(name))) return;
    object[name] = modality ? fields_json(*modality) : Json(false);
  });
  return object;
}

std::map<std::string, std::string> settings_to_text(const FeatureSettings& settings) {
  std::map<std::string, std::string> text;
  visit_modalities(settings, [&](const char* name, SensorKind, const auto& modality) {
    if (modality) text[name] = json_text(fields_json(*modality), -1);
  });
  for (const auto& [name, values] : settings.values) text[name] = json_text(Json{{"values", Json(values)}}, -1);
  return text;
}

FeatureSettings settings_from_text(const std::map<std::string, std::string>& text) {
  FeatureSettings settings;
  for (const auto& [modality, source] : text) {
    const std::string where = "feature settings of \"" + modality + "\"";
    const Json object = parse_json(source);
    if (!object.is_object()) throw Error(where, "they are not a JSON object", "make the dataset with terrain-ingest");
    read_modality_settings(modality, object, where, settings);
  }
  return settings;
}

}  // namespace terrain::features
