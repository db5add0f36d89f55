#include "terrain/features/feature_feed.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

namespace terrain::features {

FeatureSettings settings_of(const control::Model& model, const std::vector<control::InputBlock>& inputs) {
  std::map<std::string, std::string> text;
  for (const control::InputBlock& input : inputs) {
    const auto found = model.feature_settings.find(input.name);
    if (found != model.feature_settings.end() && !found->second.empty()) text.insert(*found);
  }
  FeatureSettings settings = settings_from_text(text);
  for (const control::InputBlock& input : inputs) {
    if (!text.contains(input.name)) settings.values[input.name].resize(input.width);
  }
  return settings;
}

FeatureFeed::FeatureFeed(const FeatureSettings& settings, control::FeatureStore& store)
    : store_(&store), extractor_(settings) {
  for (const auto& [name, count] : feature_counts(settings)) {
    const std::optional<std::size_t> modality = store.find(name);
    if (!modality) continue;
    if (const Eigen::Index width = store.inputs()[*modality].width; count != width) {
      throw std::invalid_argument(
          fmt::format("the settings of \"{}\" give {} values, but the model takes {}", name, count, width));
    }
    const std::optional<SensorKind> sensor = sensor_of(name);
    if (!sensor || settings.values.contains(name)) continue;
    parts_.push_back({*modality, *sensor, row_layout(settings, *sensor).at(name).first});
    row_.resize(std::max(row_.size(), row_width(settings, *sensor)));
  }
}

bool FeatureFeed::reads(SensorKind sensor) const {
  return std::ranges::count(parts_, sensor, &Part::sensor) > 0;
}

void FeatureFeed::add(SensorKind sensor, Nanoseconds time, const SensorData& data) {
  const auto wants = [&](const Part& part) { return part.sensor == sensor && store_->wants(part.modality, time); };
  if (std::ranges::none_of(parts_, wants)) return;
  if (extractor_.compute(data, row_) == 0 && sensor == SensorKind::kImu) return;
  add_row(sensor, time, row_.data());
}

void FeatureFeed::add_values(std::string_view modality, Nanoseconds time, std::span<const double> values) {
  const std::optional<std::size_t> index = store_->find(modality);
  if (!index || !store_->wants(*index, time)) return;
  if (std::ranges::count(parts_, *index, &Part::modality) > 0) {
    throw std::invalid_argument(fmt::format("\"{}\" is computed from its sensor's data", modality));
  }
  if (const Eigen::Index width = store_->inputs()[*index].width; std::ssize(values) != width) {
    throw std::invalid_argument(fmt::format("\"{}\" has {} values, but {} were given", modality, width, values.size()));
  }
  store_->put(*index, time, values.data());
}

}  // namespace terrain::features
