#include "terrain/solver/gram.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "terrain/base/parallel.hpp"

namespace terrain::solver {
namespace {

constexpr Index kEdgeBatch = 192;        // stretches at a time
constexpr Index kCovarianceStrip = 144;  // rows in one task

void mirror_upper_triangle(Matrix& matrix) {
  matrix.triangularView<Eigen::StrictlyLower>() = matrix.transpose();
}

/// Sets G[l, m] for l, m ≥ 1 to its excess over G[l − 1, m − 1]: each stretch's sum gains a window at its start
/// and loses one at its end.
void add_edge_terms(const Design& design, Matrix& gram) {
  const Index q = design.width();
  const Index lags = design.history() - 1;
  const auto count = static_cast<Index>(design.stretches().size());
  for (Index first = 0; first < count; first += kEdgeBatch) {
    for (const bool at_start : {true, false}) {
      Matrix edges(std::min(kEdgeBatch, count - first), lags * q);
      for (Index row = 0; row < edges.rows(); ++row) {
        const Index frame = at_start ? 0 : design.stretches()[first + row].frames - lags;
        const Matrix frames = design.read_frames(first + row, frame, lags);
        for (Index lag = 0; lag < lags; ++lag) edges.row(row).segment(lag * q, q) = frames.row(lags - 1 - lag);
      }
      add_gram(gram.block(q, q, lags * q, lags * q), edges, at_start ? 1 : -1);
    }
  }
}

/// A chunk's frames as columns, each feature times the root of its weight.
Matrix weighted_frames(const Design& design, const Chunk& chunk, const Vector& weights) {
  Matrix frames = design.read_frames(chunk.stretch, chunk.first_frame, design.frames(chunk)).transpose();
  for (std::size_t source = 0; source < design.sources(); ++source) {
    frames.middleRows(design.offset(source), design.width(source)) *= std::sqrt(weights[static_cast<Index>(source)]);
  }
  return frames;
}

}  // namespace

std::vector<Matrix> lagged_covariances(const Design& design) {
  constexpr Index kPiece = 192;  // instances at a time, whose frames stay in the cache for all lags
  const Index q = design.width();
  const Index c = design.history();
  std::vector<Matrix> covariances(c, Matrix::Zero(q, q));
  for (const Chunk& chunk : design.chunks()) {
    const Matrix frames = design.read_frames(chunk.stretch, chunk.first_frame, design.frames(chunk));
    for_each_strip(q, kCovarianceStrip, chunk.instances * c * q * q, [&](Index row, Index rows) {
      for (Index first = 0; first < chunk.instances; first += kPiece) {
        const Index count = std::min(kPiece, chunk.instances - first);
        const Matrix newest = frames.block(first + c - 1, row, count, rows).transpose();
        for (Index lag = 0; lag < c; ++lag) {
          add_product(covariances[lag].middleRows(row, rows), newest, frames.middleRows(first + c - 1 - lag, count));
        }
      }
    });
  }
  return covariances;
}

Matrix input_gram(const Design& design) {
  const Index q = design.width();
  const Index d = design.lagged_size();
  Matrix gram = Matrix::Zero(design.size(), design.size());
  Index column = 0;
  for (const Matrix& covariance : lagged_covariances(design))
    gram.block(0, std::exchange(column, column + q), q, q) = covariance;
  add_edge_terms(design, gram);
  for (Index row = q; row < d; ++row)
    gram.row(row).segment(row, d - row) += gram.row(row - q).segment(row - q, d - row);
  add_gram(gram.topLeftCorner(d, d), design.means().topRows(d).transpose(), -static_cast<double>(design.instances()));
  if (design.size() > d) gram.rightCols(design.size() - d) = design.correlate(design.plain());
  mirror_upper_triangle(gram);
  return gram;
}

Matrix instance_gram(const Design& design, const Vector& weights) {
  const std::vector<Chunk>& chunks = design.chunks();
  std::vector<Matrix> frames(chunks.size());
  for (std::size_t i = 0; i < chunks.size(); ++i) frames[i] = weighted_frames(design, chunks[i], weights);
  Matrix gram = Matrix::Zero(design.instances(), design.instances());
  // Two windows' inner product is a sum along a diagonal of their frames' inner products.
  parallel_for(chunks.size(), [&](std::size_t i) {
    for (std::size_t j = i; j < chunks.size(); ++j) {
      const Matrix inner = transposed_product(frames[i], frames[j]);
      for (Index row = 0; row < chunks[i].instances; ++row) {
        auto out = gram.row(chunks[i].first_instance + row).segment(chunks[j].first_instance, chunks[j].instances);
        for (Index lag = 0; lag < design.history(); ++lag) out += inner.row(row + lag).segment(lag, out.size());
      }
    }
  });
  Matrix plain = design.plain().transpose();
  for (std::size_t group = design.sources(); group < design.groups().size(); ++group) {
    for (const Index row : design.groups()[group].rows) {
      plain.row(row - design.lagged_size()) *= std::sqrt(weights[static_cast<Index>(group)]);
    }
  }
  add_gram(gram, plain);
  mirror_upper_triangle(gram);
  centre_columns(gram);
  const Vector row_means = gram.rowwise().mean();
  gram.colwise() -= row_means;
  return gram;
}

}  // namespace terrain::solver
