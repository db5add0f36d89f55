#include "behavior/course.hpp"

#include <algorithm>
#include <cmath>

namespace terrain::streams {
namespace {

constexpr double kTurnSecondsKept = 10;
constexpr double kSmoothingSeconds = 0.5;
constexpr double kCreepSpeed = 0.05;  // m/s, under which noise hides the direction of travel
/// The line of travel is averaged over this far (m), or this long in motion (s), and its sign over five times that.
constexpr double kLineMetres = 2;
constexpr double kLineSeconds = 10;

}  // namespace

void TurnHistory::add(Nanoseconds time, double rate) {
  const double seconds = entries_.empty() ? 0 : features::to_seconds(time - entries_.back().time);
  if (std::abs(seconds) > max_age_) entries_.clear();
  if (!std::isfinite(rate) || (!entries_.empty() && seconds <= 0)) return;
  entries_.push_back(
      {time, rate, entries_.empty() ? 0 : entries_.back().angle + seconds * (entries_.back().rate + rate) / 2});
  while (features::to_seconds(time - entries_.front().time) > kTurnSecondsKept) entries_.pop_front();
}

double TurnHistory::angle_at(Nanoseconds time) const {
  if (entries_.empty()) return kMissing;
  const auto after = std::ranges::upper_bound(entries_, time, {}, &Entry::time);
  const Entry& near = after == entries_.begin() ? *after : after[-1];
  const double seconds = features::to_seconds(time - near.time);
  return std::abs(seconds) > max_age_ ? kMissing : near.angle + seconds * near.rate;
}

double TurnHistory::rate(Nanoseconds from, Nanoseconds to) const {
  if (from < to) return (angle_at(to) - angle_at(from)) / features::to_seconds(to - from);
  return std::isnan(angle_at(to)) ? kMissing : entries_.back().rate;
}

std::array<double, 2> CourseFilter::add(const Eigen::Vector3d& velocity, double turned, double yaw_rate,
                                        double seconds) {
  Plane travel = Plane(velocity.x(), velocity.y()) * std::polar(1.0, -turned);
  if (forward_) travel -= *forward_ * Plane(0, yaw_rate) * antenna_;
  smooth_ = smooth_ ? *smooth_ + (1 - std::exp(-seconds / kSmoothingSeconds)) * (travel - *smooth_) : travel;
  const double speed = std::abs(*smooth_);
  // In a tight turn the antenna swings more than the robot travels.
  const bool swings =
      std::abs(yaw_rate) * std::max(0.2, (forward_ ? 1 : 2) * std::abs(antenna_)) > std::max(speed, kCreepSpeed / 2);
  if (speed > kCreepSpeed && !swings) {
    learn(*smooth_, velocity.z(), seconds);
  } else if (speed <= kCreepSpeed && std::abs(yaw_rate) < 0.02 && forward_) {
    const Plane drift = std::polar(1.0, -yaw_rate * seconds);  // at rest a gyro shows only its bias
    *forward_ *= drift;
    votes_ *= drift;
    line_ *= drift * drift;
  }
  if (!forward_) return {swings ? kMissing : direction_ * std::abs(travel), 0};
  const Plane own = travel * std::conj(*forward_);
  const double grade = run_ > 0 ? std::clamp(rise_ / (run_ + 0.1), -0.7, 0.7) : 0;
  return {own.real() * std::hypot(1.0, grade), own.imag()};
}

void CourseFilter::learn(Plane velocity, double climb, double seconds) {
  const double distance = std::abs(velocity) * seconds;
  const double fading = distance / kLineMetres + seconds / kLineSeconds;
  const double believed = forward_ && (velocity * std::conj(*forward_)).real() < 0 ? -1 : 1;
  line_ = std::exp(-fading) * line_ + distance * std::polar(1.0, 2 * std::arg(velocity));
  votes_ = std::exp(-fading / 5) * votes_ + seconds * velocity * (direction_ != 0 ? direction_ : 0.02 * believed);
  const Plane along = std::polar(1.0, std::arg(line_) / 2);
  forward_ = (votes_ * std::conj(along)).real() < 0 ? -along : along;
  rise_ = std::exp(-fading) * rise_ + believed * climb * seconds;
  run_ = std::exp(-fading) * run_ + distance;
  travelled_ += distance;
}

std::optional<double> CourseFilter::offset() const {
  return forward_ && travelled_ > 0.2 ? std::optional(std::arg(*forward_)) : std::nullopt;
}

}  // namespace terrain::streams
