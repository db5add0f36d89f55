#include "guard/feature_watch.hpp"

#include <algorithm>

#include "terrain/control/drive_lag.hpp"
#include "terrain/control/familiarity.hpp"
#include "terrain/control/modality_kinds.hpp"

namespace terrain::control {
namespace {

constexpr double kUsualIfUnknown = 3;    // for a model that does not store it
constexpr double kRepeatSeconds = 0.5;   // for which a FrameBuilder repeats a sensor's last values before it gives NaN
constexpr double kLeastRepeat = 1;       // s of motion with one image, from which the camera has hung
constexpr Eigen::Index kBlankShare = 4;  // a blank frame fills under a quarter of the values that are seldom zero
constexpr Eigen::Index kLeastWidth = 8;  // of those values, to tell a blank frame from chance

/// The modality as the policy scales it, or else the forecast; null unless one of them gives it a weight.
const ModalityWeights* weighted(const Model& model, const std::string& name) {
  const ModalityWeights* first = nullptr;
  for (const LaggedMap* map : {&model.policy, &model.forecast}) {
    const auto found = std::ranges::find(map->modalities, name, &ModalityWeights::name);
    if (found == map->modalities.end()) continue;
    if (first == nullptr) first = &*found;
    if (!found->weights.isZero(0)) return first;
  }
  return nullptr;
}

}  // namespace

FeatureWatch::FeatureWatch(const Model& model, const std::vector<InputBlock>& inputs, Eigen::Index memory,
                           bool trusting)
    : frame_(inputs.empty() ? 0 : inputs.back().offset + inputs.back().width),
      last_(frame_),
      memory_(memory),
      longest_repeat_(frames_in(kRepeatSeconds, model.rate_hz)),
      trusting_(trusting),
      period_(1 / model.rate_hz) {
  for (const InputBlock& input : inputs) {
    const ModalityWeights* modality = weighted(model, input.name);
    if (modality == nullptr) continue;
    const auto usual = model.usual_distance.find(input.name);
    const Eigen::Index seldom_zero = (modality->mean.array().abs() > modality->scale.array()).count();
    blocks_.push_back({input, modality->mean, modality->scale,
                       usual == model.usual_distance.end() ? kUsualIfUnknown : usual->second,
                       seldom_zero >= kLeastWidth ? seldom_zero / kBlankShare : 0});
    blocks_.back().is_image = !trusting && sensor_of(input.name) == SensorKind::kCamera;
  }
}

Reason FeatureWatch::take(Block& block, const float* values, bool moving) {
  const auto features = Eigen::ArrayXf::Map(values, block.input.width);
  if (!features.allFinite()) return Reason::kMissingFeatures;
  auto last = Eigen::ArrayXf::Map(last_.data() + block.input.offset, block.input.width);
  const bool repeats = (features == last).all();
  if (repeats && block.is_image) {
    if (moving) block.repeated_for += period_;
    if (block.repeated_for > block.changes.patience(kLeastRepeat)) {
      block.seen = false;
      return Reason::kRepeatedImage;
    }
  }
  if (repeats && block.seen) {
    block.age = std::min(block.age + 1, longest_repeat_);
    return Reason::kNone;
  }
  const double novelty = trusting_ ? 0 : distance_from_training(block.mean, block.scale, values) / block.usual;
  // A black or white image has no gradients, and one pattern only. Its distance alone can be modest.
  if (!trusting_ && (features != 0).count() < block.least_filled) return Reason::kUnfamiliarFeatures;

  auto used = Eigen::ArrayXf::Map(frame_.data() + block.input.offset, block.input.width);
  used = last = features;
  if (novelty > kFar) {
    used = (block.mean.array() + (features.cast<double>() - block.mean.array()) * (kFar / novelty)).cast<float>();
  }
  if (!repeats) {
    if (moving) block.changes.add(block.repeated_for + period_);
    block.repeated_for = 0;
  }
  block.novelty = novelty;
  block.age = 0;
  block.seen = true;
  return Reason::kNone;
}

void FeatureWatch::push(std::span<const float> frame, bool moving) {
  fault_ = Reason::kNone;
  novelty_ = 0;
  modality_ = {};
  for (Block& block : blocks_) {
    const Reason fault = take(block, frame.data() + block.input.offset, moving);
    if (fault != Reason::kNone && ++block.age > memory_) block.seen = false;
    if (fault_ != Reason::kNone) continue;
    if (!block.seen) fault_ = fault;
    if (!block.seen || block.novelty > novelty_) modality_ = block.input.name;
    novelty_ = std::max(novelty_, block.novelty);
  }
}

void FeatureWatch::reset() {
  for (Block& block : blocks_) {
    block.seen = false;
    block.repeated_for = 0;
    block.changes = {};
  }
}

}  // namespace terrain::control
