#pragma once

#include <map>

#include "terrain/control/pipeline.hpp"
#include "terrain/features/feature_feed.hpp"
#include "terrain/features/velocity.hpp"
#include "terrain/sim/sensors.hpp"

namespace terrain::sim {

/// Hands the Husky's readings to a pipeline, in the form in which a model knows them from recordings.
class HuskyFeed {
 public:
  /// As Plant::connect().
  HuskyFeed(const control::Model& model, control::Pipeline& pipeline, bool features);

  SensorChoice needs() const;
  void add(const Readings& readings);
  void reset();

 private:
  void add_features(const Readings& readings);

  control::Pipeline* pipeline_;
  std::optional<features::FeatureFeed> features_;
  features::VelocityEstimator velocity_;
  std::map<std::string, std::vector<std::size_t>> wheels_of_;  ///< the wheel behind each value of `wheels` and `motor`
};

}  // namespace terrain::sim
