#include "transform_ages.hpp"

#include <fmt/core.h>

namespace terrain::live {
namespace {

constexpr double kLeastLinkPatience = 2;  // s: a localiser may pause for a loop closure, and odometry bridges that
constexpr double kMostLinkPatience = 15;

}  // namespace

void TransformAges::hear(const std::vector<std::size_t>& links, features::Nanoseconds receipt) {
  ages_.resize(transforms_.links().size(), {StampClock(clock_)});
  for (const std::size_t link : links) {
    Age& age = ages_[link];
    const features::Nanoseconds time = age.clock.time_of(receipt, transforms_.links()[link].stamp);
    if (age.time && time > *age.time) age.cadence.add(features::to_seconds(time - *age.time));
    age.time = time;
  }
}

void TransformAges::shift(features::Nanoseconds step) {
  for (Age& age : ages_) {
    age.clock = StampClock(clock_);
    if (age.time) *age.time += step;
  }
}

std::optional<std::string> TransformAges::ceased(const std::string& frame, const std::string& target,
                                                 features::Nanoseconds now) const {
  for (const std::size_t index : transforms_.path(frame, target).value_or(std::vector<std::size_t>())) {
    const streams::Transforms::Link& link = transforms_.links()[index];
    if (link.is_static) continue;
    if (index < ages_.size() && ages_[index].time) {
      const double patience = std::min(ages_[index].cadence.patience(kLeastLinkPatience), kMostLinkPatience);
      if (features::to_seconds(now - *ages_[index].time) <= patience) continue;
    }
    return fmt::format(R"(TF has no fresh transform from "{}" to "{}")", link.parent, link.child);
  }
  return std::nullopt;
}

}  // namespace terrain::live
