#include "route_judge.hpp"

#include "course.hpp"
#include "path.hpp"

namespace terrain::eval {

bool RouteJudge::has_stood(const sim::Truth& truth, double now) {
  if (now == 0 || (truth.position - stand_.position).norm() >= kStallDistance ||
      truth.orientation.angularDistance(stand_.orientation) >= kStallTurn) {
    stand_ = truth;
    stand_time_ = now;
  }
  if (now - stand_time_ < kStallSeconds) return false;
  double waits = 0;
  for (const control::Leg& leg : route_->legs()) {
    if (std::abs(leg.begin - progress_.fix().along) <= kAtGoal) waits += leg.wait;
  }
  return now - stand_time_ >= kStallSeconds + waits;
}

std::string RouteJudge::operator()(const sim::Truth& truth) {
  const double now = frames_++ / rate_hz_;
  const control::RouteFix& fix = progress_.update(truth.position.head<2>());
  const bool stood = has_stood(truth, now);
  if (now == 0) return "";  // a run has two frames at least
  if (is_flipped(truth.orientation.toRotationMatrix())) return "flip";
  if (!(fix.distance <= plan_->half_width)) return "left-track";
  const double remaining = route_->length() - fix.along;
  if (remaining <= std::min(stood ? kAtGoal : kHand, route_->length() / 10)) return kSuccess;
  if (stood) return "stall";
  return now >= plan_->time_limit ? "timeout" : "";
}

}  // namespace terrain::eval
