#pragma once

#include "terrain/control/route.hpp"
#include "terrain/sim/plant.hpp"
#include "terrain/sim/trial_plan.hpp"

namespace terrain::eval {

/// Ends a trial by where the robot truly is on its route.
class RouteJudge {
 public:
  /// The route is the plan's. Both must outlive it.
  RouteJudge(const control::Route& route, const sim::TrialPlan& plan, double rate_hz)
      : route_(&route), plan_(&plan), rate_hz_(rate_hz), progress_(route) {}

  /// Call once a frame. The outcome, or nothing while the trial goes on.
  std::string operator()(const sim::Truth& truth);

 private:
  /// For longer than a stall takes and the route asks for there.
  bool has_stood(const sim::Truth& truth, double now);

  const control::Route* route_;
  const sim::TrialPlan* plan_;
  double rate_hz_;
  control::RouteProgress progress_;
  int frames_ = 0;
  sim::Truth stand_;  ///< where it has been since `stand_time_`
  double stand_time_ = 0;
};

}  // namespace terrain::eval
