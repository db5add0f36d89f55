#include "driving_facts.hpp"

#include <algorithm>

#include "terrain/control/familiarity.hpp"
#include "terrain/data/attributes.hpp"

namespace terrain::learn {
namespace {

constexpr double kUsualShare = 0.995;  // of the training frames
constexpr double kLeastUsual = 1.5;    // new frames of the same ground lie further out than those that gave the mean

double usual_distance(const TrainingSet& set, std::size_t modality) {
  const solver::Scaling& scaling = set.scaling(modality);
  std::vector<double> distances;
  for (const data::Span& stretch : set.stretches()) {
    const data::FeatureMatrix& features = set.dataset().runs[stretch.run].features.at(set.modalities()[modality]);
    for (Eigen::Index frame = stretch.begin; frame < stretch.end; ++frame) {
      distances.push_back(control::distance_from_training(scaling.mean, scaling.scale, features.row(frame).data()));
    }
  }
  const auto usual =
      distances.begin() + static_cast<std::ptrdiff_t>(kUsualShare * static_cast<double>(distances.size()));
  std::nth_element(distances.begin(), usual, distances.end());
  return std::max(*usual, kLeastUsual);
}

}  // namespace

void add_driving_facts(const TrainingSet& set, control::Model& model) {
  for (std::size_t modality = 0; modality < set.modalities().size(); ++modality) {
    model.usual_distance[set.modalities()[modality]] = usual_distance(set, modality);
  }
  for (const data::Span& stretch : set.stretches()) {
    const auto& attributes = set.dataset().runs[stretch.run].attributes;
    if (const auto config = attributes.find(data::kRobotConfig); config != attributes.end())
      model.robot = config->second;
  }
}

}  // namespace terrain::learn
