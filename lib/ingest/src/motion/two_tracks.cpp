#include "motion/two_tracks.hpp"

#include <deque>

#include "terrain/features/geometry.hpp"
#include "terrain/streams/motion.hpp"

// With the robot's own motion taken out, each step from one pose to the next is either about nothing, within a track,
// or undoes the leap before it. Noise and outliers soon break such a chain, since their leaps differ from each other.

namespace terrain::ingest {
namespace {

constexpr std::size_t kTrendSteps = 8;  ///< on either side of a step, over which the robot's motion is taken
constexpr int kFewestLeaps = 12;
constexpr double kLeapTolerance = 0.3;  ///< as a share of the leap
constexpr double kLeastLeap = 0.01;     ///< m
constexpr double kLongestTurn = 2.5;    ///< s for which one publisher may have the topic to itself
constexpr double kLeastTravel = 0.5;    ///< m along a track; at rest, a rounded position flickers between two values

/// A pose as three columns (m), its position and two short axes, so that differences add up.
using Marks = Eigen::Matrix3d;

struct MarkedPose {
  double time = 0;  ///< s
  Pose pose;
  Marks marks = Marks::Zero();
};

/// A series of leaps, each of which undoes the one before.
class LeapChain {
 public:
  /// `velocity` is the trend of the marks, and `period` (s) the usual time of a step.
  void add(const MarkedPose& from, const MarkedPose& to, const Marks& velocity, double period) {
    const double seconds = to.time - from.time;
    const Marks step = to.marks - from.marks - seconds * velocity;
    const double tolerance = to.time - leapt_at_ <= kLongestTurn ? kLeapTolerance * leap_.norm() : 0;
    if (step.norm() < tolerance) return;
    // The offset between the tracks may be fixed in the world, or turn with the robot.
    const Eigen::Matrix3d turn = (features::rotation_of(from.pose) * attitude_.conjugate()).toRotationMatrix();
    if (std::min((step + leap_).norm(), (step + turn * leap_).norm()) >= tolerance) {
      // Repeated poses and wrong stamps also go to and fro, but by no more than the robot travels meanwhile.
      const bool is_leap = step.norm() > kLeastLeap + 2 * velocity.norm() * std::max(seconds, period);
      *this = {};
      if (!is_leap) return;
      starts_ = {from.marks, to.marks};
    }
    leap_ = step;
    leapt_at_ = to.time;
    attitude_ = features::rotation_of(to.pose);
    ++leaps_;
    travelled_ = travelled_ || (to.marks - starts_[leaps_ % 2]).norm() > kLeastTravel;
    apart_.distance = std::max(apart_.distance, step.col(0).norm());
    apart_.angle =
        std::max(apart_.angle, features::rotation_of(from.pose).angularDistance(features::rotation_of(to.pose)));
  }

  std::optional<TwoTracks> tracks() const {
    return leaps_ >= kFewestLeaps && travelled_ ? std::optional(apart_) : std::nullopt;
  }

 private:
  Marks leap_ = Marks::Zero();  ///< the last
  double leapt_at_ = 0;
  Eigen::Quaterniond attitude_ = Eigen::Quaterniond::Identity();  ///< after it
  int leaps_ = 0;
  std::array<Marks, 2> starts_{Marks::Zero(), Marks::Zero()};  ///< of each track
  bool travelled_ = false;
  TwoTracks apart_;
};

}  // namespace

std::optional<TwoTracks> find_two_tracks(Series& rows) {
  constexpr double kArm = 0.3;  // m
  std::optional<TwoTracks> found;
  std::deque<MarkedPose> window;
  LeapChain chain;
  for (const Sample& sample : rows.samples) {
    MarkedPose next{features::to_seconds(sample.time - rows.samples.front().time), MotionRow(rows.read(sample)).pose};
    if (!features::is_possible(next.pose)) next.pose.orientation = Pose().orientation;  // as of a GNSS fix
    if (!features::is_possible(next.pose)) continue;
    const Eigen::Matrix3d axes = features::rotation_of(next.pose).toRotationMatrix();
    next.marks << features::position_of(next.pose), kArm * axes.col(0), kArm * axes.col(1);
    window.push_back(next);
    if (window.size() < 2 * kTrendSteps + 2) continue;

    const double span = next.time - window.front().time;
    chain.add(window[kTrendSteps], window[kTrendSteps + 1], (next.marks - window.front().marks) / span,
              span / (2 * kTrendSteps + 1));
    window.pop_front();
    const auto tracks = chain.tracks();
    if (tracks && (!found || tracks->distance + kArm * tracks->angle > found->distance + kArm * found->angle))
      found = tracks;
  }
  return found;
}

}  // namespace terrain::ingest
