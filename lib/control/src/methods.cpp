#include "terrain/control/methods.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace terrain::control {
namespace {

/// In the order of Method.
constexpr auto kMethods = std::to_array<MethodTraits>({
    {.name = "lfd", .multimodal = false, .history = false},
    {.name = "mm-lfd", .history = false},
    {.name = "tral"},
    {.name = "consistent",
     .target = MethodTraits::Target::kActual,
     .differences = true,
     .forecast = MethodTraits::Forecast::kGain,
     .law = "consistent"},
    {.name = "tral-pi", .law = "pi"},
    {.name = "consistent-plus", .forecast = MethodTraits::Forecast::kGround, .law = "plus"},
});

}  // namespace

const MethodTraits& traits_of(Method method) {
  return kMethods.at(static_cast<std::size_t>(method));
}

const std::vector<std::string>& method_names() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> all(kMethods.size());
    std::ranges::transform(kMethods, all.begin(), &MethodTraits::name);
    return all;
  }();
  return names;
}

const std::string& method_name(Method method) {
  return method_names().at(static_cast<std::size_t>(method));
}

Method method_from_name(std::string_view name) {
  const auto* const found = std::ranges::find(kMethods, name, &MethodTraits::name);
  if (found == kMethods.end()) throw std::invalid_argument("unknown method \"" + std::string(name) + "\"");
  return static_cast<Method>(found - kMethods.begin());
}

}  // namespace terrain::control
