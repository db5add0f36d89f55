#pragma once

#include "terrain/control/twin.hpp"
#include "terrain/data/dataset.hpp"

namespace terrain::learn {

/// A recorded drive as the twin explains it, with a row for each of its valid frames. Short gaps are closed up.
/// The rows are in true time, not that of the late poses.
struct Retraced {
  std::size_t run = 0;
  std::vector<Eigen::Index> frames;  ///< of the run
  Eigen::MatrixXd modelled;          ///< the twin's outputs
  Eigen::MatrixXd push;              ///< what the ground added to them: the rest of the motion, without the noise
  Eigen::VectorXd wheel_push;        ///< what the wheels' speed differed by from the modelled one

  Eigen::MatrixXd motion() const { return modelled + push; }
};

std::vector<Retraced> retrace(const control::Twin& twin, const data::Dataset& dataset,
                              const std::vector<data::Span>& spans);

}  // namespace terrain::learn
