#pragma once

#include <functional>
#include <stdexcept>

#include "terrain/features/modalities.hpp"

// What the file of each modality defines, and what helps it to.

namespace terrain::features {

class GrayImages;

/// As RowExtractor::compute(), for the values of one modality. It gets the data of its own sensor only.
using Extractor = std::function<int(const SensorData&, GrayImages&, std::span<float> values)>;
/// The JSON key of each setting, in the order of the canonical text.
using SettingKeys = std::vector<std::pair<const char*, std::variant<int*, double*, bool*, std::string*, Region*>>>;

#define TERRAIN_ROW(name, sensor)                                             \
  SettingKeys keys_of(decltype(FeatureSettings::name)::value_type& settings); \
  Extractor make_extractor(const decltype(FeatureSettings::name)::value_type& settings);
TERRAIN_COMPUTED_MODALITIES(TERRAIN_ROW)
#undef TERRAIN_ROW

/// Calls visit(name, sensor, the optional settings) for each row of the table.
void visit_modalities(auto& settings, const auto& visit) {
#define TERRAIN_ROW(name, sensor) visit(#name, SensorKind::sensor, settings.name);
  TERRAIN_COMPUTED_MODALITIES(TERRAIN_ROW)
#undef TERRAIN_ROW
}

inline void require(bool holds, const char* rule) {
  if (!holds) throw std::invalid_argument(rule);
}

inline int checked_count(double count) {
  require(count <= 1e6, "a modality can have a million values at most");
  return static_cast<int>(count);
}

}  // namespace terrain::features
