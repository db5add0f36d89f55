#include "terrain/solver/design.hpp"

#include <algorithm>
#include <stdexcept>

#include "terrain/base/parallel.hpp"
#include "terrain/solver/kernels.hpp"

namespace terrain::solver {
namespace {

constexpr Index kChunkInstances = 1024;
constexpr Index kMostParts = 64;
constexpr Index kTileFrames = 96;
constexpr Index kTileColumns = 192;

void check_shapes(const Problem& problem) {
  Index instances = 0;
  bool sound = problem.history > 0 && !problem.sources.empty() && problem.targets.size() > 0;
  for (const Stretch& stretch : problem.stretches) {
    sound = sound && stretch.frames >= problem.history && stretch.sources.size() == problem.sources.size();
    instances += stretch.frames - problem.history + 1;
  }
  for (const Scaling& source : problem.sources) {
    sound = sound && source.mean.size() > 0 && source.mean.size() == source.scale.size();
  }
  sound = sound && instances == problem.targets.rows() && problem.plain_group_width > 0 &&
          problem.plain.cols() % problem.plain_group_width == 0 &&
          (problem.plain.cols() == 0 || problem.plain.rows() == instances);
  if (!sound) throw std::invalid_argument("the shapes of the solver's problem disagree");
}

/// From c·q × k (row lag·q + column) to q × c·k, so that one product with the frames serves all lags.
Matrix lags_side_by_side(const Matrix& weights, Index history) {
  const Index width = weights.rows() / history;
  const Index k = weights.cols();
  Matrix arranged(width, history * k);
  for (Index lag = 0; lag < history; ++lag) arranged.middleCols(lag * k, k) = weights.middleRows(lag * width, width);
  return arranged;
}

}  // namespace

Design::Design(Problem problem) : problem_(std::move(problem)) {
  check_shapes(problem_);
  problem_.plain.conservativeResize(problem_.targets.rows(), Eigen::NoChange);
  targets_ = problem_.targets;
  plain_ = problem_.plain;
  centre_columns(targets_);
  centre_columns(plain_);
  for (const Scaling& source : problem_.sources) {
    offsets_.push_back(offsets_.back() + source.mean.size());
    gains_.emplace_back(source.scale.cwiseInverse());
  }
  make_groups();
  make_chunks();
  target_correlation_ = correlate(targets_);
}

void Design::make_groups() {
  groups_.resize(sources());
  for (std::size_t source = 0; source < sources(); ++source) {
    for (Index lag = 0; lag < history(); ++lag) {
      for (Index j = offset(source); j < offset(source + 1); ++j) groups_[source].rows.push_back(lag * width() + j);
    }
  }
  for (Index column = 0; column < plain_.cols(); ++column) {
    if (column % problem_.plain_group_width == 0) groups_.push_back({{}, true});
    groups_.back().rows.push_back(lagged_size() + column);
  }
}

/// The division depends on the problem alone, so that sums do not depend on the number of threads.
void Design::make_chunks() {
  const Index part_size = std::max(kChunkInstances / 2, instances() / kMostParts);
  Index done = 0;
  for (std::size_t stretch = 0; stretch < stretches().size(); ++stretch) {
    const Index total = stretches()[stretch].frames - history() + 1;
    const Index pieces = (total + kChunkInstances - 1) / kChunkInstances;
    for (Index piece = 0; piece < pieces; ++piece) {
      if (part_starts_.empty() || done - part_starts_.back() >= part_size) part_starts_.push_back(done);
      const Index first = total * piece / pieces;
      chunks_.push_back({stretch, first, done, total * (piece + 1) / pieces - first});
      done += chunks_.back().instances;
    }
  }
  part_starts_.push_back(done);
}

void Design::for_each_part(const std::function<void(Index, Index)>& work) const {
  parallel_for(part_starts_.size() - 1,
               [&](std::size_t part) { work(part_starts_[part], part_starts_[part + 1] - part_starts_[part]); });
}

Matrix Design::sum_over_parts(const std::function<Matrix(Index, Index)>& work) const {
  std::vector<Matrix> terms(part_starts_.size() - 1);
  parallel_for(terms.size(), [&](std::size_t part) {
    terms[part] = work(part_starts_[part], part_starts_[part + 1] - part_starts_[part]);
  });
  for (std::size_t part = 1; part < terms.size(); ++part) terms[0] += terms[part];
  return std::move(terms[0]);
}

void Design::for_each_chunk(Index first_instance, Index count, const std::function<void(const Chunk&)>& work) const {
  auto chunk = std::partition_point(chunks_.begin(), chunks_.end(),
                                    [&](const Chunk& other) { return other.first_instance < first_instance; });
  for (; chunk != chunks_.end() && chunk->first_instance < first_instance + count; ++chunk) work(*chunk);
}

void Design::read_tile(std::size_t stretch, std::size_t source, Index first_frame, Index first_column,
                       Block out) const {
  const FrameView& view = stretches()[stretch].sources[source];
  const Index stride = gains_[source].size();
  const Index start = first_frame * stride + first_column;
  supported_kernels().front().standardise({out.rows(), out.cols(), view.values + start,
                                           view.remainders == nullptr ? nullptr : view.remainders + start, stride,
                                           problem_.sources[source].mean.data() + first_column,
                                           gains_[source].data() + first_column, out.data(), out.outerStride()});
}

Matrix Design::read_frames(std::size_t stretch, Index first, Index count) const {
  Matrix values(count, width());
  for (std::size_t source = 0; source < sources(); ++source) {
    read_tile(stretch, source, first, 0, values.middleCols(offset(source), gains_[source].size()));
  }
  return values;
}

void Design::for_each_tile(const Chunk& chunk, std::size_t source,
                           const std::function<void(const Block&, Index, Index)>& use) const {
  const Index columns = gains_[source].size();
  Matrix buffer(kTileFrames, std::min(kTileColumns, columns));
  for (Index frame = 0; frame < frames(chunk); frame += kTileFrames) {
    for (Index column = 0; column < columns; column += kTileColumns) {
      const Block tile =
          buffer.topLeftCorner(std::min(kTileFrames, frames(chunk) - frame), std::min(kTileColumns, columns - column));
      read_tile(chunk.stretch, source, chunk.first_frame + frame, column, tile);
      use(tile, frame, column);
    }
  }
}

void Design::apply_uncentred(const std::vector<Matrix>& weights, Block out) const {
  std::vector<Matrix> arranged(sources());
  for (std::size_t i = 0; i < sources(); ++i) arranged[i] = lags_side_by_side(weights[i], history());
  for_each_part([&](Index first, Index count) {
    for_each_chunk(first, count, [&](const Chunk& chunk) {
      Index out_column = 0;
      for (std::size_t source = 0; source < sources(); ++source) {
        const Index k = weights[source].cols();
        if (k == 0) continue;
        // Frame f at lag l adds to row f + l: the product's rows overlap in `sums`, each k values after the last.
        Matrix sums = Matrix::Zero(frames(chunk) + history() - 1, k);
        Matrix terms(kTileFrames, history() * k);
        for_each_tile(chunk, source, [&](const Block& tile, Index frame, Index column) {
          if (column == 0) terms.setZero();
          add_product(terms.topRows(tile.rows()), tile, arranged[source].middleRows(column, tile.cols()));
          if (column + tile.cols() < arranged[source].rows()) return;
          for (Index row = 0; row < tile.rows(); ++row) {
            Eigen::RowVectorXd::Map(&sums(frame + row, 0), terms.cols()) += terms.row(row);
          }
        });
        out.block(chunk.first_instance, out_column, chunk.instances, k) =
            sums.middleRows(history() - 1, chunk.instances);
        out_column += k;
      }
    });
  });
}

void Design::apply_each(const std::vector<Matrix>& weights, Block out) const {
  apply_uncentred(weights, out);
  centre_columns(out);
}

/// X·weights, not centred.
Matrix Design::apply_sources(const Matrix& weights) const {
  const Index k = weights.cols();
  std::vector<Matrix> by_source(sources());
  for (std::size_t source = 0; source < sources(); ++source)
    by_source[source] = take_rows(weights, groups_[source].rows);
  Matrix each(instances(), static_cast<Index>(sources()) * k);
  apply_uncentred(by_source, each);
  Matrix sum = Matrix::Zero(instances(), k);
  for (Index column = 0; column < each.cols(); column += k) sum += each.middleCols(column, k);
  return sum;
}

Matrix Design::apply(const Matrix& weights) const {
  Matrix result = apply_sources(weights);
  centre_columns(result);
  add_product(result, plain_, weights.bottomRows(plain_.cols()));
  return result;
}

Matrix Design::correlate(const Matrix& residual) const {
  const Index k = residual.cols();
  const Matrix arranged = sum_over_parts([&](Index first, Index count) {
    Matrix sum = Matrix::Zero(width(), history() * k);
    for_each_chunk(first, count, [&](const Chunk& chunk) {
      // Row f of `ahead` is the residual at frames f … f + c − 1: overlapping rows of one zero-padded array.
      Matrix padded = Matrix::Zero(frames(chunk) + history() - 1, k);
      padded.middleRows(history() - 1, chunk.instances) = residual.middleRows(chunk.first_instance, chunk.instances);
      const Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> ahead(padded.data(), frames(chunk), history() * k,
                                                                    Eigen::OuterStride<>(k));
      for (std::size_t source = 0; source < sources(); ++source) {
        for_each_tile(chunk, source, [&](const Block& tile, Index frame, Index column) {
          add_transposed_product(sum.middleRows(offset(source) + column, tile.cols()), tile,
                                 ahead.middleRows(frame, tile.rows()));
        });
      }
    });
    return sum;
  });
  Matrix result(size(), k);
  for (Index lag = 0; lag < history(); ++lag)
    result.middleRows(lag * width(), width()) = arranged.middleCols(lag * k, k);
  result.bottomRows(plain_.cols()) = transposed_product(plain_, residual);
  return result;
}

Matrix Design::lagged_means() const {
  return correlate(Matrix::Constant(instances(), 1, 1 / static_cast<double>(instances()))).topRows(lagged_size());
}

Vector Design::intercept(const Matrix& weights) const {
  Matrix rest = problem_.targets - apply_sources(weights);
  add_product(rest, problem_.plain, weights.bottomRows(plain_.cols()), -1);
  return rest.colwise().mean().transpose();
}

}  // namespace terrain::solver
