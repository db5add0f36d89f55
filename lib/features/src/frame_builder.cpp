#include "terrain/features/frame_builder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "terrain/features/modalities.hpp"

namespace terrain::features {
namespace {

/// What is held of one modality.
struct Slot {
  std::string name;
  std::size_t offset = 0;
  std::vector<float> values;
  std::optional<Nanoseconds> time;
  double max_age = FrameBuilder::kDefaultMaxAge;
  bool is_new = false;                 ///< since the last frame
  std::optional<SensorKind> sensor{};  ///< nothing for plain numbers
  std::size_t column = 0;              ///< its first in the sensor's row

  void stamp(Nanoseconds taken) {
    time = taken;
    is_new = true;
  }
};

/// Whether data at `time` is wanted for a slot, which is null for a modality that the frame does not hold.
bool wants(const Slot* slot, Nanoseconds time) {
  return slot != nullptr && (!slot->time || time >= *slot->time);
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
  RowExtractor extractor;
  std::vector<float> row;  ///< wide enough for any sensor
  std::optional<Nanoseconds> last_now;
  Nanoseconds period = 0;  ///< between frames, where a model gives it

  State(FeatureSettings chosen, std::vector<control::InputBlock> layout)
      : settings(std::move(chosen)), inputs(std::move(layout)), extractor(settings) {
    const std::map<std::string, int> counts = feature_counts(settings);
    for (const control::InputBlock& input : inputs) {
      if (counts.at(input.name) != input.width) {
        throw std::invalid_argument(fmt::format("the settings of \"{}\" give {} values, but the model takes {}",
                                                input.name, counts.at(input.name), input.width));
      }
      slots.push_back({input.name, static_cast<std::size_t>(input.offset), std::vector<float>(input.width), {}});
      frame.resize(std::max<std::size_t>(frame.size(), input.offset + input.width));
    }
    for (Slot& slot : slots) {
      if (!settings.values.contains(slot.name)) slot.sensor = sensor_of(slot.name);
      if (slot.sensor) slot.column = row_layout(settings, *slot.sensor).at(slot.name).first;
    }
    row.resize(frame.size());
  }

  void add(SensorKind sensor, Nanoseconds time, const SensorData& data) {
    if (std::ranges::none_of(slots, [&](const Slot& slot) { return slot.sensor == sensor && wants(&slot, time); }))
      return;
    if (extractor.compute(data, row) == 0 && sensor == SensorKind::kImu) return;
    for (Slot& slot : slots) {
      if (slot.sensor != sensor) continue;
      std::copy_n(&row[slot.column], slot.values.size(), slot.values.begin());
      slot.stamp(time);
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
  state_->add(SensorKind::kCamera, time, image);
}

void FrameBuilder::add_cloud(Nanoseconds time, const CloudView& cloud, const Pose& mount) {
  state_->add(SensorKind::kRange, time, CloudData{cloud, mount});
}

void FrameBuilder::add_depth(Nanoseconds time, const ImageView& depth, const Intrinsics& intrinsics,
                             const Pose& mount) {
  state_->add(SensorKind::kRange, time, DepthData{depth, intrinsics, mount});
}

void FrameBuilder::add_scan(Nanoseconds time, const ScanView& scan, const Pose& mount) {
  state_->add(SensorKind::kScan, time, ScanData{scan, mount});
}

void FrameBuilder::add_imu(Nanoseconds time, const ImuSample& sample) {
  state_->add(SensorKind::kImu, time, ImuData{time, sample});
}

void FrameBuilder::add_values(std::string_view modality, Nanoseconds time, std::span<const double> values) {
  State& state = *state_;
  Slot* slot = state.find(modality);
  if (!wants(slot, time)) return;
  if (slot->sensor) {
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
  state_->extractor.reset();
}

}  // namespace terrain::features
