#include "terrain/learn/ride_along.hpp"
#include "terrain/learn/train.hpp"

namespace terrain::learn {

std::vector<std::string> driving_warnings(const control::Model& model) {
  std::vector<std::string> warnings;
  if (model.steering != control::Steering::kLearned) return warnings;
  for (const control::ModalityWeights& modality : model.policy.modalities) {
    const bool used = !modality.weights.isZero(0);
    if (modality.name == "imu" && used && has_turn_rates(model.feature_settings, modality.mean.size())) {
      warnings.emplace_back(
          "the policy reads the gyro's turn rates: it may learn to copy the robot's own turning and stop steering, "
          "which no offline error shows; use --steering route, or ingest with --set features.imu.turn_rates=false");
    }
    if (modality.name == "route" && !used) {
      warnings.emplace_back(
          "the policy gives \"route\" no weight, so it will not steer along one; use --steering route, or tune it "
          "again with fewer --modalities, a shorter --history or more runs");
    }
  }
  return warnings;
}

}  // namespace terrain::learn
