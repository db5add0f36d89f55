#pragma once

#include <optional>
#include <string>

#include "terrain/control/cadence.hpp"
#include "terrain/live/pilot.hpp"

namespace terrain::live {

/// The emergency stop. It holds the robot while it is pressed, and while it could be pressed unheard.
class StopSignal {
 public:
  /// `max_age` (s) is given for a topic that came periodically in the recordings. Others are watched for that.
  StopSignal(std::string topic, std::optional<double> max_age, bool latch);

  const std::string& topic() const { return topic_; }
  void hear(Nanoseconds time, bool pressed);
  void set_publishers(Publishers publishers) { publishers_ = publishers; }
  /// Moves what it remembers with a clock that was set.
  void shift(Nanoseconds step) { heard_ += step; }

  /// Whether its first message has yet to come.
  bool awaited() const { return !pressed_ && (publishers_ != Publishers::kVolatile || max_age_); }
  /// Call once a frame. Why it holds the robot, or nothing.
  std::optional<std::string> check(Nanoseconds now);
  /// Whether it has held the robot since the last resume(), and was told to remember that.
  bool latched() const { return latched_; }
  Resumption resume(Nanoseconds now);

 private:
  double patience() const;

  std::string topic_;
  std::optional<double> max_age_;
  bool latch_;
  bool latched_ = false;
  std::optional<bool> pressed_;
  Publishers publishers_ = Publishers::kLatched;
  Nanoseconds heard_ = 0;
  control::Cadence repeats_;  ///< of messages that say nothing new
};

}  // namespace terrain::live
