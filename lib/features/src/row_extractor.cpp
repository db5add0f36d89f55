#include <array>

#include "gray_images.hpp"

namespace terrain::features {
namespace {

/// In the order of the alternatives of SensorData.
constexpr std::array<SensorKind, std::variant_size_v<SensorData>> kSensorOfData = {
    SensorKind::kCamera, SensorKind::kRange, SensorKind::kRange, SensorKind::kScan, SensorKind::kImu};

/// Intel's IPP, which some builds of OpenCV have, rounds by where a buffer lies. This keeps a thread off it for a
/// while.
class WithoutIpp {
 public:
  WithoutIpp() { cv::ipp::setUseIPP(false); }
  ~WithoutIpp() { cv::ipp::setUseIPP(was_used_); }

 private:
  bool was_used_ = cv::ipp::useIPP();
};

}  // namespace

struct RowExtractor::State {
  struct Part {
    SensorKind sensor;
    Columns columns;
    Extractor extract;
  };

  FeatureSettings settings;
  std::map<std::string, Part> parts;  ///< by modality
  GrayImages gray;

  void make_parts(std::optional<SensorKind> only) {
    visit_modalities(settings, [&](const char* name, SensorKind sensor, const auto& modality) {
      if (!modality || sensor != only.value_or(sensor)) return;
      parts[name] = {sensor, row_layout(settings, sensor).at(name), make_extractor(*modality)};
    });
  }
};

RowExtractor::RowExtractor(const FeatureSettings& settings) : state_(std::make_unique<State>()) {
  // Callers spread images over their own threads; on images this small OpenCV's pool costs more than it gives.
  [[maybe_unused]] static const bool single_threaded = (cv::setNumThreads(0), true);
  state_->settings = settings;
  state_->make_parts(std::nullopt);
}

RowExtractor::~RowExtractor() = default;

int RowExtractor::compute(const SensorData& data, std::span<float> row) {
  const WithoutIpp repeatable;
  state_->gray.next_image();
  int measured = 0;
  for (auto& [name, part] : state_->parts) {
    if (part.sensor != kSensorOfData[data.index()]) continue;
    measured += part.extract(data, state_->gray, row.subspan(part.columns.first, part.columns.count));
  }
  return measured;
}

void RowExtractor::reset() {
  state_->make_parts(SensorKind::kImu);
}

}  // namespace terrain::features
