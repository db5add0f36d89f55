#include <algorithm>
#include <opencv2/objdetect.hpp>

#include "gray_images.hpp"

namespace terrain::features {

SettingKeys keys_of(HogSettings& settings) {
  return {{"region", &settings.region}, {"width", &settings.width}, {"height", &settings.height},
          {"cell", &settings.cell},     {"bins", &settings.bins},   {"stride", &settings.stride}};
}

int feature_count(const HogSettings& settings) {
  check_image(settings.region, settings.width, settings.height);
  require(settings.cell >= 2 && settings.cell <= kMaxPixels && settings.bins >= 2 && settings.bins <= 180,
          "the cell must be at least 2 pixels, and bins from 2 to 180");
  require(settings.stride == 1 || settings.stride == 2, "the stride must be 1 or 2");
  const auto blocks = [&](int pixels) {
    const int step = settings.stride * settings.cell;
    require(pixels >= 2 * settings.cell && pixels % step == 0,
            "width and height must be multiples of cell · stride, and at least two cells");
    return (pixels - 2 * settings.cell) / step + 1;
  };
  return checked_count(4.0 * settings.bins * blocks(settings.width) * blocks(settings.height));
}

Extractor make_extractor(const HogSettings& settings) {
  const cv::Size cell(settings.cell, settings.cell);
  const cv::HOGDescriptor hog({settings.width, settings.height}, cell * 2, cell * settings.stride, cell, settings.bins);
  return [hog, region = settings.region, resized = cv::Mat(), histograms = std::vector<float>()](
             const SensorData& data, GrayImages& gray, std::span<float> values) mutable {
    gray.resize(std::get<ImageView>(data), region, hog.winSize, resized);
    hog.compute(resized, histograms);
    std::copy_n(histograms.begin(), values.size(), values.begin());
    return static_cast<int>(values.size());
  };
}

}  // namespace terrain::features
