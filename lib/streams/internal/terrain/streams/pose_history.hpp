#pragma once

#include <deque>
#include <optional>

#include "terrain/features/sensors.hpp"

namespace terrain::streams {

/// The last seconds of one link of TF, in bounded memory.
class PoseHistory {
 public:
  /// How long before the newest a pose is kept, as in tf2. A stamp further off than this is on another clock.
  static constexpr double kSeconds = 10;

  /// Stamps may come out of order. One from before all that is kept starts anew, as when a simulator is reset.
  void add(features::Nanoseconds stamp, const features::Pose& pose);
  void clear() { entries_.clear(); }

  /// Between two poses it interpolates. After the newest it carries a steady motion on for at most one period, where
  /// tf2 would wait for the next. Nothing without poses, or for a stamp on another clock.
  std::optional<features::Pose> at(features::Nanoseconds stamp) const;
  /// The newest stamp that is not after `stamp`.
  std::optional<features::Nanoseconds> last_stamp_until(features::Nanoseconds stamp) const;

 private:
  struct Entry {
    features::Nanoseconds stamp;
    features::Pose pose;
  };

  std::deque<Entry>::const_iterator first_after(features::Nanoseconds stamp) const;
  features::Pose carried_on(features::Nanoseconds stamp) const;

  std::deque<Entry> entries_;
};

/// `to` − `from` in seconds, for any two stamps.
inline double seconds_between(features::Nanoseconds from, features::Nanoseconds to) {
  return static_cast<double>(static_cast<long double>(to) - static_cast<long double>(from)) / 1e9;
}

}  // namespace terrain::streams
