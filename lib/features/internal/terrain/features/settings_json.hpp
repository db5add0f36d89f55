#pragma once

#include <string>

#include "terrain/base/json.hpp"
#include "terrain/features/settings.hpp"

namespace terrain::features {

/// Sets `modality` in `settings` from a JSON object. For `hog`, `lbp`, `elevation`, `imu` and `scan` its keys are the
/// fields of their settings, with "region" as [left, top, right, bottom]; for any other it is {"values": [names]}.
/// Fields that it does not name stay as they are. Throws an Error that names `where`.
void read_modality_settings(const std::string& modality, const Json& object, const std::string& where,
                            FeatureSettings& settings);

/// Whether the modality is one of those five.
bool is_computed_modality(const std::string& modality);

}  // namespace terrain::features
