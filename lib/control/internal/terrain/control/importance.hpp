#pragma once

#include <map>
#include <string>
#include <vector>

#include "terrain/control/model.hpp"

// Importance is a group's share of the sum of all groups' Frobenius norms. Where all weights are zero, so are the
// shares.
namespace terrain::control {

/// Of each modality of the policy.
std::map<std::string, double> modality_importance(const Model& model);

/// Of each lag of W, over all modalities, and of each lag of U; lag 0 first.
std::vector<double> policy_lag_importance(const Model& model);
std::vector<double> difference_lag_importance(const Model& model);

}  // namespace terrain::control
