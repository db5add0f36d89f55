#pragma once

#include "support/models.hpp"
#include "terrain/data/dataset.hpp"

namespace terrain::test {

/// Random frames with the required parts, which fit random_model().
inline data::Run random_run(Random& random, const std::string& name, Eigen::Index frames) {
  data::Run run;
  run.name = name;
  run.features = {{"a", random_matrix<data::FeatureMatrix>(random, frames, 3)},
                  {"b", random_matrix<data::FeatureMatrix>(random, frames, 2)}};
  run.expected = random_matrix(random, frames, 2);
  run.actual = random_matrix(random, frames, 2);
  return run;
}

}  // namespace terrain::test
