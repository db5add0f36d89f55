#include "terrain/control/importance.hpp"
#include "terrain/learn/train.hpp"

namespace terrain::learn {

std::vector<std::string> driving_warnings(const control::Model& model) {
  const std::map<std::string, double> importance = control::modality_importance(model);
  std::vector<std::string> warnings;
  const auto imu = model.feature_settings.find("imu");
  const bool has_turn_rates =
      imu != model.feature_settings.end() && imu->second.find(R"("turn_rates":true)") != std::string::npos;
  if (has_turn_rates && importance.contains("imu") && importance.at("imu") > 0) {
    warnings.emplace_back(
        "the policy reads the gyro's turn rates: it may learn to copy the robot's own turning and stop steering, which "
        "no offline error shows; before driving, ingest with --set features.imu.turn_rates=false");
  }
  if (importance.contains("route") && importance.at("route") == 0) {
    warnings.emplace_back(
        "the policy gives \"route\" no weight, so it will not steer along one; before driving, tune it again with "
        "fewer --modalities, a shorter --history or more runs");
  }
  return warnings;
}

}  // namespace terrain::learn
