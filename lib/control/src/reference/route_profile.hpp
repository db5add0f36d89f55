#pragma once

#include <vector>

#include "terrain/control/route_follower.hpp"

namespace terrain::control {

/// The smoothed shape of one leg, and the speed that it allows, at even steps along it.
class LegProfile {
 public:
  struct Place {
    double direction = 0;  ///< rad, of travel; unwrapped
    double curvature = 0;  ///< 1/m, positive to the left of the direction of travel
    double speed = 0;      ///< m/s from which every later turn and limit of the leg can be met
    Reason cause = Reason::kNone;
  };

  LegProfile(const Route& route, const Leg& leg, const FollowerOptions& options);

  /// `along` counts from the route's start. The leg's ends stand for what lies beyond them.
  Place at(double along) const;

 private:
  double begin_;
  double step_;
  std::vector<Place> places_;
};

}  // namespace terrain::control
