#pragma once

#include <algorithm>
#include <cmath>

namespace terrain::control {

/// Whether a stream with a stated age is fresh. A stamp from the future buys no extra time: its age counts from when
/// it came.
class Freshness {
 public:
  Freshness(double stale_after, double period) : stale_after_(stale_after), period_(period) {}

  bool accepts(double age) {
    if (!(age >= last_age_ + period_ / 2)) lead_ = std::max(0.0, -age);  // it has not aged, so it is a new sample
    last_age_ = age;
    return age >= -stale_after_ && age + lead_ <= stale_after_;
  }

  void reset() { last_age_ = NAN; }

 private:
  double stale_after_;
  double period_;
  double last_age_ = NAN;
  double lead_ = 0;
};

}  // namespace terrain::control
