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

}  // namespace

Design::Design(Problem problem) : problem_(std::move(problem)) {
  check_shapes(problem_);
  problem_.plain.conservativeResize(instances(), Eigen::NoChange);
  for (const Scaling& source : problem_.sources) {
    offsets_.push_back(offsets_.back() + source.mean.size());
    gains_.emplace_back(source.scale.cwiseInverse());
  }
  make_groups();
  make_chunks();
  centre();
}

void Design::transform_frames() {
  const std::lock_guard lock(transforming_);
  if (transformed_) return;
  windows_ = FourierFrames::windows_of(*this, *this);
  transformed_ = std::make_shared<FourierFrames>(*this);
}

void Design::borrow_transform(Design& lender) {
  windows_ = FourierFrames::windows_of(*this, lender);
  if (windows_.empty()) return;
  lender.transform_frames();
  transformed_ = lender.transformed_;
}

void Design::centre() {
  target_means_ = centre_columns(problem_.targets);
  const Vector plain_means = centre_columns(problem_.plain);
  Matrix columns(instances(), outputs() + 1);
  columns.leftCols(outputs()) = targets();
  columns.rightCols(1).setConstant(1 / static_cast<double>(instances()));
  const Matrix correlation = correlate(columns);
  target_correlation_ = correlation.leftCols(outputs());
  means_ = correlation.rightCols(1);
  means_.bottomRows(plain_means.size()) = plain_means;
}

void Design::make_groups() {
  groups_.resize(sources());
  for (std::size_t source = 0; source < sources(); ++source) {
    for (Index lag = 0; lag < history(); ++lag) {
      for (Index j = offset(source); j < offset(source + 1); ++j) groups_[source].rows.push_back(lag * width() + j);
    }
  }
  for (Index column = 0; column < problem_.plain.cols(); ++column) {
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
      if (part_starts_.empty() || done - chunks_[part_starts_.back()].first_instance >= part_size) {
        part_starts_.push_back(chunks_.size());
      }
      const Index first = total * piece / pieces;
      chunks_.push_back({stretch, first, done, total * (piece + 1) / pieces - first});
      done += chunks_.back().instances;
    }
  }
  part_starts_.push_back(chunks_.size());
}

std::span<const Chunk> Design::chunks_of(std::size_t part) const {
  return {&chunks_[part_starts_[part]], part_starts_[part + 1] - part_starts_[part]};
}

std::vector<Matrix> Design::lags_side_by_side(const std::vector<Matrix>& weights) const {
  std::vector<Matrix> arranged(sources());
  for (std::size_t source = 0; source < sources(); ++source) {
    const Index k = weights[source].cols();
    arranged[source].resize(width(source), history() * k);
    for (Index lag = 0; lag < history(); ++lag) {
      arranged[source].middleCols(lag * k, k) = weights[source].middleRows(lag * width(source), width(source));
    }
  }
  return arranged;
}

void Design::read_tile(std::size_t stretch, std::size_t source, Index first_frame, Index first_column,
                       Block out) const {
  const FrameView& view = stretches()[stretch].sources[source];
  const Index stride = width(source);
  const Index start = first_frame * stride + first_column;
  supported_kernels().front().standardise({out.rows(), out.cols(), view.values + start,
                                           view.remainders == nullptr ? nullptr : view.remainders + start, stride,
                                           problem_.sources[source].mean.data() + first_column,
                                           gains_[source].data() + first_column, out.data(), out.outerStride()});
}

Matrix Design::read_frames(std::size_t stretch, Index first, Index count) const {
  Matrix values(count, width());
  for (std::size_t source = 0; source < sources(); ++source) {
    read_tile(stretch, source, first, 0, values.middleCols(offset(source), width(source)));
  }
  return values;
}

void Design::for_each_tile(const Chunk& chunk, std::size_t source,
                           const std::function<void(const Block&, Index, Index)>& use) const {
  const Index columns = width(source);
  Matrix buffer(std::min(kTileFrames, frames(chunk)), std::min(kTileColumns, columns));
  for (Index frame = 0; frame < frames(chunk); frame += kTileFrames) {
    for (Index column = 0; column < columns; column += kTileColumns) {
      const Block tile =
          buffer.topLeftCorner(std::min(kTileFrames, frames(chunk) - frame), std::min(kTileColumns, columns - column));
      read_tile(chunk.stretch, source, chunk.first_frame + frame, column, tile);
      use(tile, frame, column);
    }
  }
}

Matrix Design::apply_source(const Chunk& chunk, std::size_t source, const Matrix& arranged) const {
  // Frame f at lag l adds to row f + l, so each row of terms lands in `sums` one row further on than the last.
  Matrix sums = Matrix::Zero(frames(chunk) + history() - 1, arranged.cols() / history());
  Matrix terms(std::min(kTileFrames, frames(chunk)), arranged.cols());
  for_each_tile(chunk, source, [&](const Block& tile, Index frame, Index column) {
    if (column == 0) terms.setZero();
    add_product(terms.topRows(tile.rows()), tile, arranged.middleRows(column, tile.cols()));
    if (column + tile.cols() < arranged.rows()) return;
    for (Index row = 0; row < tile.rows(); ++row) {
      Eigen::RowVectorXd::Map(&sums(frame + row, 0), terms.cols()) += terms.row(row);
    }
  });
  return sums.middleRows(history() - 1, chunk.instances);
}

Matrix Design::apply_each_uncentred(const std::vector<Matrix>& weights) const {
  if (transformed_) return transformed_->apply_each(windows_, weights);
  const std::vector<Matrix> arranged = lags_side_by_side(weights);
  Indices columns = {0};
  for (const Matrix& part : weights) columns.push_back(columns.back() + part.cols());
  Matrix out(instances(), columns.back());
  parallel_for(part_starts_.size() - 1, [&](std::size_t part) {
    for (const Chunk& chunk : chunks_of(part)) {
      for (std::size_t source = 0; source < sources(); ++source) {
        if (weights[source].cols() == 0) continue;
        out.block(chunk.first_instance, columns[source], chunk.instances, weights[source].cols()) =
            apply_source(chunk, source, arranged[source]);
      }
    }
  });
  return out;
}

Matrix Design::apply_each(const std::vector<Matrix>& weights) const {
  Matrix out = apply_each_uncentred(weights);
  centre_columns(out);
  return out;
}

Matrix Design::apply(const Matrix& weights) const {
  std::vector<Matrix> by_source(sources());
  for (std::size_t source = 0; source < sources(); ++source)
    by_source[source] = take_rows(weights, groups_[source].rows);
  const Matrix each = apply_each(by_source);
  Matrix sum = product(plain(), weights.bottomRows(plain().cols()));
  for (Index column = 0; column < each.cols(); column += sum.cols()) sum += each.middleCols(column, sum.cols());
  return sum;
}

void Design::add_correlation(const Chunk& chunk, const Matrix& residual, Matrix& arranged) const {
  // Row f of `ahead` is the residual at frames f … f + c − 1: overlapping rows of one zero-padded array.
  const Index k = residual.cols();
  Matrix padded = Matrix::Zero(frames(chunk) + history() - 1, k);
  padded.middleRows(history() - 1, chunk.instances) = residual.middleRows(chunk.first_instance, chunk.instances);
  const Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> ahead(padded.data(), frames(chunk), history() * k,
                                                                Eigen::OuterStride<>(k));
  for (std::size_t source = 0; source < sources(); ++source) {
    for_each_tile(chunk, source, [&](const Block& tile, Index frame, Index column) {
      add_transposed_product(arranged.middleRows(offset(source) + column, tile.cols()), tile,
                             ahead.middleRows(frame, tile.rows()));
    });
  }
}

Matrix Design::correlate(const Matrix& residual) const {
  const Index k = residual.cols();
  Matrix result(size(), k);
  if (k == 0) return result;
  result.bottomRows(plain().cols()) = tall_transposed_product(plain(), residual);
  if (transformed_) {
    result.topRows(lagged_size()) = transformed_->correlate(windows_, residual);
    return result;
  }
  std::vector<Matrix> terms(part_starts_.size() - 1);
  parallel_for(terms.size(), [&](std::size_t part) {
    terms[part] = Matrix::Zero(width(), history() * k);
    for (const Chunk& chunk : chunks_of(part)) add_correlation(chunk, residual, terms[part]);
  });
  for (std::size_t part = 1; part < terms.size(); ++part) terms[0] += terms[part];
  for (Index lag = 0; lag < history(); ++lag)
    result.middleRows(lag * width(), width()) = terms[0].middleCols(lag * k, k);
  return result;
}

Vector Design::intercept(const Matrix& weights) const {
  return target_means_ - transposed_product(weights, means_);
}

}  // namespace terrain::solver
