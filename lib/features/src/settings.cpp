#include "terrain/features/settings.hpp"

#include "modality.hpp"

namespace terrain::features {

FeatureSettings default_settings() {
  FeatureSettings settings;
  settings.hog.emplace();
  settings.lbp.emplace();
  settings.elevation.emplace();
  settings.imu.emplace();
  settings.scan.emplace();
  return settings;
}

void keep_modalities(FeatureSettings& settings, const std::set<std::string>& kept) {
  visit_modalities(settings, [&](const char* name, SensorKind, auto& modality) {
    if (!kept.contains(name)) modality.reset();
  });
}

std::map<std::string, int> feature_counts(const FeatureSettings& settings) {
  std::map<std::string, int> counts;
  visit_modalities(settings, [&](const char* name, SensorKind, const auto& modality) {
    if (modality) counts[name] = feature_count(*modality);
  });
  for (const auto& [name, values] : settings.values) {
    require(!values.empty() && counts.emplace(name, static_cast<int>(values.size())).second,
            "a modality of plain numbers needs a name of its own and at least one value");
  }
  return counts;
}

std::map<std::string, Columns> row_layout(const FeatureSettings& settings, SensorKind sensor) {
  std::map<std::string, Columns> layout;
  Columns last;
  visit_modalities(settings, [&](const char* name, SensorKind its_sensor, const auto& modality) {
    if (!modality || its_sensor != sensor) return;
    layout[name] = last = {last.first + last.count, static_cast<std::size_t>(feature_count(*modality))};
  });
  return layout;
}

std::size_t row_width(const FeatureSettings& settings, SensorKind sensor) {
  std::size_t width = 0;
  for (const auto& [name, columns] : row_layout(settings, sensor)) width += columns.count;
  return width;
}

}  // namespace terrain::features
