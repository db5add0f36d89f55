#pragma once

#include <map>
#include <vector>

#include "terrain/eval/trial_results.hpp"

// All intervals are 95%.
namespace terrain::eval {

/// The values of one method, or the paired differences of two, on one terrain.
struct Stratum {
  double weight = 1;
  std::map<int, std::vector<double>> values = {};  ///< by replicate; neither it nor a list in it is empty
};

/// The weighted sum of the strata's means. Within one replicate its interval is Student's, with the degrees of freedom
/// of Welch and Satterthwaite. If the results are `replicated`, each replicate counts as one value.
Estimate weighted_mean(const std::vector<Stratum>& strata, bool replicated);

Interval wilson_interval(int failures, int trials);

/// Bonett and Price's, for the difference of two rates on the same `pairs` trials, in `more` of which only the first
/// fails and in `fewer` only the second.
Interval paired_rate_interval(int more, int fewer, int pairs);

}  // namespace terrain::eval
