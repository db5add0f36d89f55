#pragma once

#include <algorithm>
#include <cmath>

namespace terrain::control {

/// The drive's first-order lag, for training and for driving: the share of the lagged command that stays from one
/// frame to the next, so that lagged ← keep · lagged + (1 − keep) · command. Both times are in seconds.
inline double lag_keep(double lag, double period) {
  return std::exp(-period / std::max(lag, period / 50));
}

/// The nearest whole number of frames.
inline int frames_in(double seconds, double rate_hz) {
  return static_cast<int>(std::lround(seconds * rate_hz));
}

}  // namespace terrain::control
