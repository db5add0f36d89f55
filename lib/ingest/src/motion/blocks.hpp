#pragma once

#include <Eigen/Core>

#include "reading/series.hpp"

namespace terrain::ingest {

/// Half seconds of a recording, over which streams of any rate are compared.
class Blocks {
 public:
  static constexpr double kSeconds = 0.5;

  /// Those that the samples span, up to a few hours.
  explicit Blocks(const Series& series);

  Eigen::Index size() const { return count_; }
  /// A row of means for each block; NaN where a sample is missing, or older than `max_age` seconds.
  Eigen::MatrixXd means(Series& series, double max_age) const;

 private:
  Nanoseconds start_ = 0;
  Eigen::Index count_ = 0;
};

/// With 0 for NaN, which then adds nothing to a sum.
Eigen::MatrixXd known(const Eigen::MatrixXd& values);

/// The cosine between two columns of blocks, from −1 to 1, where the effect may be up to a second late. It is 0 if
/// either hardly leaves zero.
double similarity(const Eigen::VectorXd& cause, const Eigen::VectorXd& effect);

}  // namespace terrain::ingest
