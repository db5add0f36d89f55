#pragma once

#include "terrain/streams/config.hpp"

namespace terrain::streams {

/// Mends the poses of a tracker such as a motion capture: stamps of arrival, and a pose that froze while it was lost.
class PoseCleaner {
 public:
  enum class Kind {
    kNothing,  ///< there is nothing new
    kPose,
    kLost,
    kFound,  ///< a pose that no difference may reach back from
  };

  struct Result {
    Kind kind = Kind::kNothing;
    Nanoseconds time = 0;
    Pose pose{};
  };

  explicit PoseCleaner(const ActualConfig& config);

  Result add(Nanoseconds time, const Pose& pose);

 private:
  Result end_burst(Nanoseconds time, const Pose& pose);
  Kind judge_freeze(Nanoseconds time, const Pose& pose);

  double period_;
  bool may_be_lost_;
  double patience_;  ///< s for which a repeated pose is no news

  Result held_;  ///< the newest pose of the present burst
  int held_count_ = 0;
  std::optional<Nanoseconds> even_time_;  ///< of the last pose given out

  std::optional<Pose> last_;
  Nanoseconds last_time_ = 0;
  Nanoseconds changed_at_ = 0;
  bool was_moving_ = false;
  bool frozen_ = false;
};

}  // namespace terrain::streams
