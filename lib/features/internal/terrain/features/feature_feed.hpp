#pragma once

#include "terrain/control/feature_store.hpp"
#include "terrain/features/modalities.hpp"

namespace terrain::features {

/// The settings of a controller's inputs alone. Where the model has none, the modality is plain numbers.
FeatureSettings settings_of(const control::Model& model, const std::vector<control::InputBlock>& inputs);

/// Puts sensors' data into a store, as the modalities that it holds. Data that the store has no use for costs nothing.
/// Malformed data throws std::invalid_argument and changes nothing.
class FeatureFeed {
 public:
  /// The store must outlive it. Throws std::invalid_argument if the settings give a modality another width.
  FeatureFeed(const FeatureSettings& settings, control::FeatureStore& store);

  bool reads(SensorKind sensor) const;

  void add(SensorKind sensor, Nanoseconds time, const SensorData& data);
  /// The same for a row that a RowExtractor with these settings has made elsewhere.
  template <typename Number>
  void add_row(SensorKind sensor, Nanoseconds time, const Number* row) {
    for (const Part& part : parts_) {
      if (part.sensor == sensor) store_->put(part.modality, time, row + part.column);
    }
  }
  /// A modality of plain numbers.
  void add_values(std::string_view modality, Nanoseconds time, std::span<const double> values);

  /// Forgets the IMU's earlier samples.
  void reset() { extractor_.reset(); }

 private:
  /// A computed modality.
  struct Part {
    std::size_t modality;
    SensorKind sensor;
    std::size_t column;  ///< its first in the sensor's row
  };

  control::FeatureStore* store_;
  std::vector<Part> parts_;
  RowExtractor extractor_;
  std::vector<float> row_;  ///< wide enough for any sensor
};

}  // namespace terrain::features
