#include "terrain/features/settings_json.hpp"

#include <stdexcept>

namespace terrain::features {
namespace {

// Each of these calls visit(key, field) for the fields of one modality, in the order of its canonical text.

void visit_fields(HogSettings& settings, const auto& visit) {
  visit("region", settings.region);
  visit("width", settings.width);
  visit("height", settings.height);
  visit("cell", settings.cell);
  visit("bins", settings.bins);
  visit("stride", settings.stride);
}

void visit_fields(LbpSettings& settings, const auto& visit) {
  visit("region", settings.region);
  visit("width", settings.width);
  visit("height", settings.height);
  visit("columns", settings.columns);
  visit("rows", settings.rows);
}

void visit_fields(ElevationSettings& settings, const auto& visit) {
  visit("cell", settings.cell);
  visit("x_min", settings.x_min);
  visit("x_max", settings.x_max);
  visit("y_min", settings.y_min);
  visit("y_max", settings.y_max);
  visit("ground_z", settings.ground_z);
  visit("max_height", settings.max_height);
  visit("robot_radius", settings.robot_radius);
}

void visit_fields(ImuSettings& settings, const auto& visit) {
  visit("window", settings.window);
  visit("turn_rates", settings.turn_rates);
}

void visit_fields(ScanSettings& settings, const auto& visit) {
  visit("sectors", settings.sectors);
  visit("max_range", settings.max_range);
}

void visit_modalities(auto& settings, const auto& visit) {
  visit("hog", settings.hog);
  visit("lbp", settings.lbp);
  visit("elevation", settings.elevation);
  visit("imu", settings.imu);
  visit("scan", settings.scan);
}

struct FieldWriter {
  Json& object;

  void operator()(const char* key, const auto& field) const { object[key] = field; }
  void operator()(const char* key, const Region& region) const {
    object[key] = {region.left, region.top, region.right, region.bottom};
  }
};

struct FieldReader {
  const Json& object;
  const std::string& where;

  void operator()(const char* key, auto& field) const { read_json_value(object, key, field, where); }
  void operator()(const char* key, Region& region) const {
    std::vector<double> edges{region.left, region.top, region.right, region.bottom};
    read_json_value(object, key, edges, where);
    if (edges.size() != 4) throw Error(where, "\"region\" needs four numbers", "give [left, top, right, bottom]");
    region = {edges[0], edges[1], edges[2], edges[3]};
  }
};

Json fields_json(auto settings) {
  Json object = Json::object();
  visit_fields(settings, FieldWriter{object});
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

bool is_computed_modality(const std::string& modality) {
  bool found = false;
  const FeatureSettings none;
  visit_modalities(none, [&](const char* name, const auto&) { found = found || modality == name; });
  return found;
}

void read_modality_settings(const std::string& modality, const Json& object, const std::string& where,
                            FeatureSettings& settings) {
  if (!is_computed_modality(modality)) {
    check_json_keys(object, {"values"}, where);
    read_json_value(object, "values", settings.values[modality], where);
    return;
  }
  visit_modalities(settings, [&](const char* name, auto& target) {
    if (modality != name) return;
    auto& fields = target ? *target : target.emplace();
    check_setting_names(object, fields_json(fields), where);
    visit_fields(fields, FieldReader{object, where});
    try {
      feature_count(fields);
    } catch (const std::invalid_argument& error) {
      throw Error(where, error.what(), "change " + json_text(fields_json(fields), -1));
    }
  });
}

std::map<std::string, std::string> settings_to_text(const FeatureSettings& settings) {
  std::map<std::string, std::string> text;
  visit_modalities(settings, [&](const char* name, const auto& modality) {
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
