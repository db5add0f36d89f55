#pragma once

#include <string>

#include "terrain/base/json.hpp"
#include "terrain/features/modalities.hpp"

namespace terrain::features {

/// Sets `modality` in `settings` from a JSON object. For a computed one its keys are the
/// fields of its settings, with "region" as [left, top, right, bottom]; for any other it is {"values": [names]}.
/// Fields that it does not name stay as they are. Throws an Error that names `where`.
void read_modality_settings(const std::string& modality, const Json& object, const std::string& where,
                            FeatureSettings& settings);

/// The "features" of a robot config, by modality. `false` leaves out one of the camera's.
void read_features(const Json& object, const std::string& origin, FeatureSettings& settings);
/// What read_features() takes to make `settings` of default_settings(), for the modalities of those sensors.
Json features_json(const FeatureSettings& settings, const std::set<SensorKind>& sensors);

}  // namespace terrain::features
