#include "terrain/features/frame_builder.hpp"

#include <cmath>
#include <stdexcept>

#include "terrain/features/feature_feed.hpp"

namespace terrain::features {
namespace {

static_assert(FrameBuilder::kDefaultMaxAge == control::FeatureStore::kDefaultMaxAge);

std::vector<control::InputBlock> layout_of(const FeatureSettings& settings) {
  std::vector<control::InputBlock> inputs;
  Eigen::Index offset = 0;
  for (const auto& [name, count] : feature_counts(settings)) {
    inputs.push_back({name, offset, count});
    offset += count;
  }
  return inputs;
}

}  // namespace

struct FrameBuilder::State {
  State(const FeatureSettings& settings, std::vector<control::InputBlock> inputs, Nanoseconds period)
      : store(std::move(inputs), period), feed(settings, store) {}

  control::FeatureStore store;
  FeatureFeed feed;
};

FrameBuilder::FrameBuilder(const FeatureSettings& settings)
    : state_(std::make_unique<State>(settings, layout_of(settings), 0)) {}

FrameBuilder::FrameBuilder(const control::Model& model, const std::vector<control::InputBlock>& inputs)
    : state_(std::make_unique<State>(settings_of(model, inputs), inputs, std::llround(1e9 / model.rate_hz))) {}

FrameBuilder::~FrameBuilder() = default;
FrameBuilder::FrameBuilder(FrameBuilder&& other) noexcept = default;
FrameBuilder& FrameBuilder::operator=(FrameBuilder&& other) noexcept = default;

const std::vector<control::InputBlock>& FrameBuilder::inputs() const {
  return state_->store.inputs();
}

bool FrameBuilder::uses(std::string_view modality) const {
  return state_->store.find(modality).has_value();
}

void FrameBuilder::set_max_age(std::string_view modality, double seconds) {
  if (!(seconds >= 0)) throw std::invalid_argument("the greatest age of features cannot be negative");
  if (const auto index = state_->store.find(modality)) state_->store.set_max_age(*index, seconds);
}

void FrameBuilder::add_image(Nanoseconds time, const ImageView& image) {
  state_->feed.add(SensorKind::kCamera, time, image);
}

void FrameBuilder::add_cloud(Nanoseconds time, const CloudView& cloud, const Pose& mount) {
  state_->feed.add(SensorKind::kRange, time, CloudData{cloud, mount});
}

void FrameBuilder::add_depth(Nanoseconds time, const ImageView& depth, const Intrinsics& intrinsics,
                             const Pose& mount) {
  state_->feed.add(SensorKind::kRange, time, DepthData{depth, intrinsics, mount});
}

void FrameBuilder::add_scan(Nanoseconds time, const ScanView& scan, const Pose& mount) {
  state_->feed.add(SensorKind::kScan, time, ScanData{scan, mount});
}

void FrameBuilder::add_imu(Nanoseconds time, const ImuSample& sample) {
  state_->feed.add(SensorKind::kImu, time, ImuData{time, sample});
}

void FrameBuilder::add_values(std::string_view modality, Nanoseconds time, std::span<const double> values) {
  state_->feed.add_values(modality, time, values);
}

std::span<const float> FrameBuilder::frame(Nanoseconds now) {
  return state_->store.frame(now);
}

void FrameBuilder::reset() {
  state_->store.reset();
  state_->feed.reset();
}

}  // namespace terrain::features
