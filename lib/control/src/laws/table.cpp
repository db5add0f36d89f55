#include <algorithm>
#include <array>
#include <functional>
#include <stdexcept>

#include "laws/law.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/control/methods.hpp"

namespace terrain::control {
namespace {

/// First those that can be chosen, in the order of OffsetLaw, and then those that only a method names.
constexpr auto kLaws = std::to_array<LawTraits>({
    {.name = "model", .reads_features = true},  // stands for the method's own
    {.name = "none"},
    {.name = "printed", .make = make_printed_law, .forecasts = true, .reads_features = true, .needs_differences = true},
    {.name = "gain", .make = make_gain_law, .forecasts = true, .needs_gain = true},
    {.name = "gain-pi",
     .make = make_gain_pi_law,
     .reads_low_latency_sensors = true,
     .needs_gain = true,
     .needs_pi_gains = true},

    {.name = "pi", .make = make_pi_law, .needs_pi_gains = true},
    {.name = "consistent",
     .make = make_consistent_law,
     .make_format1 = make_format1_consistent_law,
     .forecasts = true,
     .reads_features = true,
     .needs_differences = true},
    {.name = "plus",
     .make = make_plus_law,
     .make_format1 = make_format1_plus_law,
     .forecasts = true,
     .reads_features = true,
     .reads_low_latency_sensors = true,
     .needs_drive_model = true},
});
constexpr std::size_t kChoices = static_cast<std::size_t>(OffsetLaw::kGainPi) + 1;

}  // namespace

const LawTraits& law_of(Method method, OffsetLaw choice) {
  if (choice != OffsetLaw::kModel) return kLaws.at(static_cast<std::size_t>(choice));
  return kLaws.at(std::ranges::find(kLaws, traits_of(method).law, &LawTraits::name) - kLaws.begin());
}

bool reads_features(OffsetLaw choice) {
  return kLaws.at(static_cast<std::size_t>(choice)).reads_features;
}

const std::vector<std::string>& offset_law_names() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> all(kChoices);
    std::transform(kLaws.begin(), kLaws.begin() + kChoices, all.begin(), std::mem_fn(&LawTraits::name));
    return all;
  }();
  return names;
}

OffsetLaw offset_law_from_name(std::string_view name) {
  const auto found = std::ranges::find(offset_law_names(), name);
  if (found == offset_law_names().end()) throw std::invalid_argument("unknown offset law " + std::string(name));
  return static_cast<OffsetLaw>(found - offset_law_names().begin());
}

std::unique_ptr<Law> make_law(const Model& model, OffsetLaw choice, Eigen::Index memory) {
  const LawTraits& law = law_of(model.method, choice);
  const std::string subject = "the " + std::string(law.name) + " offset law needs ";
  if (law.needs_differences && !traits_of(model.method).differences) {
    throw std::invalid_argument(subject + "a consistent model");
  }
  if ((law.needs_gain && model.response.gain.size() == 0) || (law.needs_pi_gains && model.pi.integral.size() == 0)) {
    throw std::invalid_argument(subject + "a fitted gain, so train the model again");
  }
  const bool format1 = model.forecast_kind == ForecastKind::kDifference && law.make_format1 != nullptr;
  const LawTraits::Factory make = format1 ? law.make_format1 : law.make;
  return make != nullptr ? make(model, memory) : nullptr;
}

}  // namespace terrain::control
