#include "example.hpp"

#include <cmath>
#include <numeric>

namespace terrain::solver {

Example::Example(const Shape& shape, std::uint64_t seed) : shape_(shape) {
  Random random(seed);
  const Index total = std::accumulate(shape.stretches.begin(), shape.stretches.end(), Index{0});
  for (const Index width : shape.widths) {
    Floats& source = frames.emplace_back(total, width);
    float* values = source.data();
    for (Index i = 0; i < source.size(); ++i) {
      values[i] = static_cast<float>(random.normal(1) + (i >= width ? 0.8 * values[i - width] : 0));
    }
  }
  const Index instances = total - std::ssize(shape.stretches) * (shape.history - 1);
  plain = random_matrix(random, instances, 2 * shape.plain_groups).array() + 0.5;
  targets = random_matrix(random, instances, shape.outputs);
  const Matrix all = inputs();
  add_product(targets, all, random_matrix(random, all.cols(), shape.outputs), 0.2);
}

Problem Example::problem() const {
  Problem result{shape_.history, {}, {}, targets, plain, 2};
  Index first = 0;
  for (const Index length : shape_.stretches) {
    Stretch& stretch = result.stretches.emplace_back(Stretch{length, {}});
    for (const Floats& source : frames) stretch.sources.push_back({&source(first, 0), nullptr});
    first += length;
  }
  for (std::size_t i = 0; i < frames.size(); ++i)
    result.sources.push_back(fit_scaling(result.stretches, i, frames[i].cols()));
  return result;
}

Matrix Example::inputs() const {
  const Problem given = problem();
  const Index q = std::accumulate(shape_.widths.begin(), shape_.widths.end(), Index{0});
  Matrix all(targets.rows(), shape_.history * q + plain.cols());
  double* out = all.data();
  const double* plain_row = plain.data();
  for (const Stretch& stretch : given.stretches) {
    for (Index frame = shape_.history - 1; frame < stretch.frames; ++frame, plain_row += plain.cols()) {
      for (Index lag = 0; lag < shape_.history; ++lag) {
        for (std::size_t i = 0; i < frames.size(); ++i) {
          const float* values = stretch.sources[i].values + (frame - lag) * shape_.widths[i];
          const double* mean = given.sources[i].mean.data();
          const double* scale = given.sources[i].scale.data();
          for (Index j = 0; j < shape_.widths[i]; ++j) *out++ = (values[j] - mean[j]) / scale[j];
        }
      }
      out = std::copy_n(plain_row, plain.cols(), out);
    }
  }
  return all;
}

Certificate Example::check(const Solution& solution, const Penalties& penalties) const {
  const Matrix all = inputs();
  Matrix weights(all.cols(), targets.cols());
  std::vector<Indices> groups(frames.size() + shape_.plain_groups);
  Index row = 0;
  for (Index lag = 0; lag < shape_.history; ++lag) {
    for (std::size_t i = 0; i < frames.size(); ++i) {
      for (Index j = 0; j < shape_.widths[i]; ++j) groups[i].push_back(row++);
    }
  }
  for (std::size_t i = 0; i < frames.size(); ++i) put_rows(weights, groups[i], solution.lagged_weights[i]);
  for (Index j = 0; j < plain.cols(); ++j) groups[frames.size() + j / 2].push_back(row++);
  weights.bottomRows(plain.cols()) = solution.plain_weights;

  Matrix residual = targets.rowwise() - solution.intercept.transpose();
  add_product(residual, all, weights, -1);
  double objective = residual.squaredNorm();
  centre_columns(residual);
  const Matrix correlation = transposed_product(all, residual);
  double shrink = 1;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const double lambda = g < frames.size() ? penalties.lagged : penalties.plain;
    objective += lambda * take_rows(weights, groups[g]).norm();
    shrink = std::min(shrink, lambda / (2 * take_rows(correlation, groups[g]).norm()));
  }
  return {objective, 1 - shrink * (2 * dot(residual, targets) - shrink * residual.squaredNorm()) / objective};
}

}  // namespace terrain::solver
