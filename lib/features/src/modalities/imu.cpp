#include <algorithm>
#include <cmath>

#include "modality.hpp"

namespace terrain::features {

ImuFeatures::ImuFeatures(const ImuSettings& settings) : settings_(settings) {
  feature_count(settings);
}

bool ImuFeatures::add(Nanoseconds time, const ImuSample& sample) {
  Entry entry{time, {}};
  std::copy_n(sample.angular_velocity.begin(), 3, entry.values.begin());
  std::copy_n(sample.linear_acceleration.begin(), 3, entry.values.begin() + 3);
  if (!std::all_of(entry.values.begin(), entry.values.end(), [](double value) { return std::isfinite(value); })) {
    return false;
  }
  while (!window_.empty() && window_.back().time >= time) window_.pop_back();
  // A sample one window old is out, also where its time was rounded to microseconds.
  const Nanoseconds oldest = time - std::llround(settings_.window * 1e9) + 2000;
  window_.erase(window_.begin(),
                std::find_if(window_.begin(), window_.end(), [&](const Entry& kept) { return kept.time > oldest; }));
  window_.push_back(entry);
  return true;
}

void ImuFeatures::compute(std::span<float> features) const {
  // Sums are taken about the newest sample, which keeps gravity from swamping a small variance.
  const std::array<double, 6>& newest = window_.back().values;
  std::array<double, 6> sum{};
  std::array<double, 6> squares{};
  for (const Entry& entry : window_) {
    for (int axis = 0; axis < 6; ++axis) {
      const double deviation = entry.values[axis] - newest[axis];
      sum[axis] += deviation;
      squares[axis] += deviation * deviation;
    }
  }
  const auto count = static_cast<double>(window_.size());
  auto out = features.begin();
  for (int axis = settings_.turn_rates ? 0 : 3; axis < 6; ++axis) *out++ = static_cast<float>(newest[axis]);
  for (int axis = 3; axis < 6; ++axis) *out++ = static_cast<float>(newest[axis] + sum[axis] / count);
  for (int axis = 0; axis < 6; ++axis) {
    const double mean = sum[axis] / count;
    *out++ = static_cast<float>(std::sqrt(std::max(0.0, squares[axis] / count - mean * mean)));
  }
}

SettingKeys keys_of(ImuSettings& settings) {
  return {{"window", &settings.window}, {"turn_rates", &settings.turn_rates}};
}

int feature_count(const ImuSettings& settings) {
  require(settings.window > 0 && settings.window <= 60, "the window must be above 0 and at most 60 s");
  return settings.turn_rates ? 15 : 12;
}

Extractor make_extractor(const ImuSettings& settings) {
  return [imu = ImuFeatures(settings)](const SensorData& data, GrayImages&, std::span<float> values) mutable {
    const auto& [time, sample] = std::get<ImuData>(data);
    if (!imu.add(time, sample)) return 0;
    imu.compute(values);
    return static_cast<int>(values.size());
  };
}

}  // namespace terrain::features
