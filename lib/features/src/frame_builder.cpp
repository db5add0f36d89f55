#include "terrain/features/frame_builder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "terrain/features/extractors.hpp"

namespace terrain::features {
namespace {

/// What is held of one modality.
struct Slot {
  std::string name;
  std::size_t offset = 0;
  std::vector<float> values;
  std::optional<Nanoseconds> time;
  double max_age = FrameBuilder::kDefaultMaxAge;
  bool is_new = false;  ///< since the last frame

  void stamp(Nanoseconds taken) {
    time = taken;
    is_new = true;
  }
};

/// Whether data at `time` is wanted for a slot, which is null for a modality that the frame does not hold.
bool wants(const Slot* slot, Nanoseconds time) {
  return slot != nullptr && (!slot->time || time >= *slot->time);
}

std::span<float> values_of(Slot* slot) {
  return slot != nullptr ? slot->values : std::span<float>();
}

std::vector<control::InputBlock> layout_of(const FeatureSettings& settings) {
  std::vector<control::InputBlock> inputs;
  Eigen::Index offset = 0;
  for (const auto& [name, count] : feature_counts(settings)) {
    inputs.push_back({name, offset, count});
    offset += count;
  }
  return inputs;
}

/// The settings of the inputs alone. Where the model has none, the modality is plain numbers that the caller makes.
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

}  // namespace

struct FrameBuilder::State {
  FeatureSettings settings;
  std::vector<control::InputBlock> inputs;
  std::vector<Slot> slots;
  std::vector<float> frame;
  Slot* hog = nullptr;
  Slot* lbp = nullptr;
  Slot* elevation = nullptr;
  Slot* imu = nullptr;
  Slot* scan = nullptr;
  ImageFeatures image_features;
  std::optional<ElevationGrid> grid;
  std::optional<ImuFeatures> imu_features;
  std::optional<Nanoseconds> last_now;
  Nanoseconds period = 0;  ///< between frames, where a model gives it

  State(FeatureSettings chosen, std::vector<control::InputBlock> layout)
      : settings(std::move(chosen)), inputs(std::move(layout)), image_features(settings.hog, settings.lbp) {
    const std::map<std::string, int> counts = feature_counts(settings);
    for (const control::InputBlock& input : inputs) {
      if (counts.at(input.name) != input.width) {
        throw std::invalid_argument(fmt::format("the settings of \"{}\" give {} values, but the model takes {}",
                                                input.name, counts.at(input.name), input.width));
      }
      slots.push_back({input.name, static_cast<std::size_t>(input.offset), std::vector<float>(input.width), {}});
      frame.resize(std::max<std::size_t>(frame.size(), input.offset + input.width));
    }
    if (settings.hog) hog = find("hog");
    if (settings.lbp) lbp = find("lbp");
    if (settings.scan) scan = find("scan");
    if (settings.elevation) {
      elevation = find("elevation");
      grid.emplace(*settings.elevation);
    }
    if (settings.imu) {
      imu = find("imu");
      imu_features.emplace(*settings.imu);
    }
  }

  /// Keeps the held times in the past of `now`, whatever the clocks do, so that all data ages and none blocks later
  /// data.
  void follow_clock(Nanoseconds now) {
    // A clock that steps back or stands still takes the held times with it, and they age by a frame.
    const Nanoseconds shift = last_now && now <= *last_now ? now - *last_now - period : 0;
    last_now = now;
    for (Slot& slot : slots) {
      if (!slot.time) continue;
      if (!slot.is_new) *slot.time += shift;
      slot.is_new = false;
      if (to_seconds(*slot.time - now) > std::max(slot.max_age, kDefaultMaxAge)) {
        slot.time.reset();
      } else {
        slot.time = std::min(*slot.time, now);
      }
    }
  }

  Slot* find(std::string_view name) {
    const auto found = std::find_if(slots.begin(), slots.end(), [&](const Slot& slot) { return slot.name == name; });
    return found == slots.end() ? nullptr : &*found;
  }
};

FrameBuilder::FrameBuilder(const FeatureSettings& settings)
    : state_(std::make_unique<State>(settings, layout_of(settings))) {}

FrameBuilder::FrameBuilder(const control::Model& model, const std::vector<control::InputBlock>& inputs)
    : state_(std::make_unique<State>(settings_of(model, inputs), inputs)) {
  state_->period = std::llround(1e9 / model.rate_hz);
}

FrameBuilder::~FrameBuilder() = default;
FrameBuilder::FrameBuilder(FrameBuilder&& other) noexcept = default;
FrameBuilder& FrameBuilder::operator=(FrameBuilder&& other) noexcept = default;

const std::vector<control::InputBlock>& FrameBuilder::inputs() const {
  return state_->inputs;
}

bool FrameBuilder::uses(std::string_view modality) const {
  return state_->find(modality) != nullptr;
}

void FrameBuilder::set_max_age(std::string_view modality, double seconds) {
  if (!(seconds >= 0)) throw std::invalid_argument("the greatest age of features cannot be negative");
  if (Slot* slot = state_->find(modality)) slot->max_age = seconds;
}

void FrameBuilder::add_image(Nanoseconds time, const ImageView& image) {
  State& state = *state_;
  if (!wants(state.hog, time) && !wants(state.lbp, time)) return;
  state.image_features.compute(image, values_of(state.hog), values_of(state.lbp));
  for (Slot* slot : {state.hog, state.lbp}) {
    if (slot != nullptr) slot->stamp(time);
  }
}

void FrameBuilder::add_cloud(Nanoseconds time, const CloudView& cloud, const Pose& mount) {
  State& state = *state_;
  if (!state.grid || !wants(state.elevation, time)) return;
  state.grid->compute(cloud, mount, state.elevation->values);
  state.elevation->stamp(time);
}

void FrameBuilder::add_depth(Nanoseconds time, const ImageView& depth, const Intrinsics& intrinsics,
                             const Pose& mount) {
  State& state = *state_;
  if (!state.grid || !wants(state.elevation, time)) return;
  state.grid->compute(depth, intrinsics, mount, state.elevation->values);
  state.elevation->stamp(time);
}

void FrameBuilder::add_scan(Nanoseconds time, const ScanView& scan, const Pose& mount) {
  State& state = *state_;
  if (!state.settings.scan || !wants(state.scan, time)) return;
  scan_features(*state.settings.scan, scan, mount, state.scan->values);
  state.scan->stamp(time);
}

void FrameBuilder::add_imu(Nanoseconds time, const ImuSample& sample) {
  State& state = *state_;
  if (state.imu_features && wants(state.imu, time) && state.imu_features->add(time, sample)) state.imu->stamp(time);
}

void FrameBuilder::add_values(std::string_view modality, Nanoseconds time, std::span<const double> values) {
  State& state = *state_;
  Slot* slot = state.find(modality);
  if (!wants(slot, time)) return;
  if (slot == state.hog || slot == state.lbp || slot == state.elevation || slot == state.imu || slot == state.scan) {
    throw std::invalid_argument(fmt::format("\"{}\" is computed from its sensor's data", modality));
  }
  if (values.size() != slot->values.size()) {
    throw std::invalid_argument(
        fmt::format("\"{}\" has {} values, but {} were given", modality, slot->values.size(), values.size()));
  }
  std::transform(values.begin(), values.end(), slot->values.begin(),
                 [](double value) { return static_cast<float>(value); });
  slot->stamp(time);
}

std::span<const float> FrameBuilder::frame(Nanoseconds now) {
  State& state = *state_;
  state.follow_clock(now);
  if (state.imu_features && state.imu->time) state.imu_features->compute(state.imu->values);
  for (const Slot& slot : state.slots) {
    float* out = state.frame.data() + slot.offset;
    if (slot.time && to_seconds(now - *slot.time) <= slot.max_age) {
      std::copy(slot.values.begin(), slot.values.end(), out);
    } else {
      std::fill_n(out, slot.values.size(), std::numeric_limits<float>::quiet_NaN());
    }
  }
  return state.frame;
}

void FrameBuilder::reset() {
  for (Slot& slot : state_->slots) slot.time.reset();
  state_->last_now.reset();
  if (state_->imu_features) state_->imu_features->reset();
}

}  // namespace terrain::features
