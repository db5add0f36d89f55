#include "terrain/streams/pose_history.hpp"

#include <algorithm>

#include "terrain/features/geometry.hpp"
#include "terrain/streams/motion.hpp"

namespace terrain::streams {
namespace {

constexpr std::size_t kMaxHistoryEntries = 2048;
constexpr double kLongestCarry = 0.2;  // s

/// At share 0 the first and at 1 the second; beyond 1 the motion goes on.
features::Pose blend_poses(const features::Pose& first, const features::Pose& second, double share) {
  if (first == second || share == 0) return first;  // a link that stands still keeps its exact numbers
  const Eigen::Vector3d start = features::position_of(first);
  return features::make_pose(start + share * (features::position_of(second) - start),
                             features::rotation_of(first).slerp(share, features::rotation_of(second)).normalized());
}

}  // namespace

std::deque<PoseHistory::Entry>::const_iterator PoseHistory::first_after(features::Nanoseconds stamp) const {
  return std::upper_bound(entries_.begin(), entries_.end(), stamp,
                          [](features::Nanoseconds wanted, const Entry& entry) { return wanted < entry.stamp; });
}

void PoseHistory::add(features::Nanoseconds stamp, const features::Pose& pose) {
  if (!entries_.empty() && stamp < entries_.front().stamp) entries_.clear();
  auto place = first_after(stamp);
  if (place != entries_.begin() && std::prev(place)->stamp == stamp) place = entries_.erase(std::prev(place));
  entries_.insert(place, {stamp, pose});
  while (entries_.size() > kMaxHistoryEntries ||
         seconds_between(entries_.front().stamp, entries_.back().stamp) > kSeconds)
    entries_.pop_front();
}

std::optional<features::Pose> PoseHistory::at(features::Nanoseconds stamp) const {
  if (entries_.empty() || std::abs(seconds_between(entries_.back().stamp, stamp)) > kSeconds) return std::nullopt;
  const auto after = first_after(stamp);
  if (after == entries_.begin()) return after->pose;
  if (after == entries_.end()) return carried_on(stamp);
  const Entry& before = *std::prev(after);
  return blend_poses(before.pose, after->pose,
                     seconds_between(before.stamp, stamp) / seconds_between(before.stamp, after->stamp));
}

// A motion is steady if the step before the last one foretold the last better than standing still would have.
features::Pose PoseHistory::carried_on(features::Nanoseconds stamp) const {
  const Entry& newest = entries_.back();
  if (entries_.size() < 3 || stamp == newest.stamp) return newest.pose;
  const Entry& first = entries_.end()[-3];
  const Entry& second = entries_.end()[-2];
  const double period = seconds_between(second.stamp, newest.stamp);
  const features::Pose foretold =
      blend_poses(first.pose, second.pose, 1 + period / seconds_between(first.stamp, second.stamp));
  if (!(pose_distance(foretold, newest.pose) < 0.5 * pose_distance(second.pose, newest.pose))) return newest.pose;
  const double ahead = std::min({seconds_between(newest.stamp, stamp), period, kLongestCarry});
  return blend_poses(second.pose, newest.pose, 1 + ahead / period);
}

std::optional<features::Nanoseconds> PoseHistory::last_stamp_until(features::Nanoseconds stamp) const {
  const auto after = first_after(stamp);
  return after == entries_.begin() ? std::nullopt : std::optional(std::prev(after)->stamp);
}

}  // namespace terrain::streams
