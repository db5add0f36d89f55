#include "motion/blocks.hpp"

#include <cmath>

#include "time/cursor.hpp"

namespace terrain::ingest {

Blocks::Blocks(const Series& series) : start_(series.samples.front().time) {
  constexpr double kMostBlocks = 40'000;
  count_ = static_cast<Eigen::Index>(
      std::min(kMostBlocks, features::to_seconds(series.samples.back().time - start_) / kSeconds));
}

Eigen::MatrixXd Blocks::means(Series& series, double max_age) const {
  constexpr int kLooks = 15;
  Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(count_, static_cast<Eigen::Index>(series.width()));
  Cursor cursor(series, max_age, max_age);
  for (Eigen::Index look = 0; look < count_ * kLooks; ++look) {
    cursor.move_to(start_ + std::llround((static_cast<double>(look) + 0.5) * kSeconds / kLooks * 1e9));
    sums.row(look / kLooks) += Eigen::RowVectorXd::Map(cursor.values().data(), sums.cols());
  }
  return sums / kLooks;
}

Eigen::MatrixXd known(const Eigen::MatrixXd& values) {
  return values.unaryExpr([](double value) { return std::isfinite(value) ? value : 0; });
}

double similarity(const Eigen::VectorXd& cause, const Eigen::VectorXd& effect) {
  constexpr double kLeastSquares = 4 * 0.02 * 0.02;  // two seconds at 0.02 m/s or rad/s
  double best = 0;
  for (Eigen::Index late = 0; late <= 2; ++late) {
    double product = 0;
    double causes = 0;
    double effects = 0;
    for (Eigen::Index block = late; block < effect.size(); ++block) {
      if (!std::isfinite(cause[block - late] + effect[block])) continue;
      product += cause[block - late] * effect[block];
      causes += std::pow(cause[block - late], 2);
      effects += std::pow(effect[block], 2);
    }
    const double cosine = std::min(causes, effects) > kLeastSquares ? product / std::sqrt(causes * effects) : 0;
    if (std::abs(cosine) > std::abs(best)) best = cosine;
  }
  return best;
}

}  // namespace terrain::ingest
