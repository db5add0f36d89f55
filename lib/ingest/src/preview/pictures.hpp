#pragma once

#include <span>
#include <string>

#include "terrain/features/sensors.hpp"
#include "terrain/features/settings.hpp"

// Pictures of features, as the bytes of PNG files. They are drawn from the sensor's row that a dataset gets.

namespace terrain::ingest {

/// The image with its regions marked, the HOG of each cell over the region, and the LBP histogram of each tile.
std::string camera_picture(const features::ImageView& image, const features::FeatureSettings& settings,
                           std::span<const float> row);

/// The grid from above with forward up, and a colour scale.
std::string elevation_picture(const features::FeatureSettings& settings, std::span<const float> row);

}  // namespace terrain::ingest
