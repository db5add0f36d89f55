#include <cmath>

#include "terrain/base/parallel.hpp"
#include "terrain/solver/problem.hpp"

namespace terrain::solver {
namespace {

/// A deviation below this share of the mean is the rounding of a constant.
constexpr double kConstantSpread = 1e-10;

void read_frame(const FrameView& view, Index frame, Eigen::ArrayXd& out) {
  const Index width = out.size();
  out = Eigen::Map<const Eigen::ArrayXf>(view.values + frame * width, width).cast<double>();
  if (view.remainders != nullptr) {
    out += Eigen::Map<const Eigen::ArrayXf>(view.remainders + frame * width, width).cast<double>();
  }
}

}  // namespace

Scaling fit_scaling(const std::vector<Stretch>& stretches, std::size_t source, Index width) {
  // Moments about the first frame: exact for a constant, and free of cancellation for a large mean.
  Eigen::ArrayXd origin(width);
  read_frame(stretches.at(0).sources[source], 0, origin);
  std::vector<Eigen::ArrayX2d> parts(stretches.size(), Eigen::ArrayX2d::Zero(width, 2));
  parallel_for(stretches.size(), [&](std::size_t index) {
    Eigen::ArrayXd values(width);
    for (Index frame = 0; frame < stretches[index].frames; ++frame) {
      read_frame(stretches[index].sources[source], frame, values);
      parts[index].col(0) += values - origin;
      parts[index].col(1) += (values - origin).square();
    }
  });
  Eigen::ArrayX2d moments = Eigen::ArrayX2d::Zero(width, 2);
  double frames = 0;
  for (std::size_t index = 0; index < stretches.size(); ++index) {
    moments += parts[index];
    frames += static_cast<double>(stretches[index].frames);
  }
  moments /= frames;
  const Eigen::ArrayXd mean = origin + moments.col(0);
  const Eigen::ArrayXd deviation = (moments.col(1) - moments.col(0).square()).max(0).sqrt();
  return {mean, (deviation > kConstantSpread * mean.abs()).select(deviation, 1)};
}

}  // namespace terrain::solver
