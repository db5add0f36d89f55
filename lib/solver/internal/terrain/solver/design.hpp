#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "terrain/solver/dense.hpp"
#include "terrain/solver/fourier_frames.hpp"
#include "terrain/solver/problem.hpp"

namespace terrain::solver {

/// Weights under one norm: a source at all lags, or one E_k. The sources come first.
struct Group {
  Indices rows;  ///< of the stacked weights
  bool is_plain = false;
};

/// Consecutive instances of one stretch.
struct Chunk {
  std::size_t stretch = 0;
  Index first_frame = 0;     ///< within the stretch: the oldest frame of the first window
  Index first_instance = 0;  ///< within the problem
  Index instances = 0;
};

/// The inputs A = [X E] with centred columns, as an operator on stacked weights. Centring removes the intercept.
/// Row lag·q + column of the weights belongs to X, with the columns of all sources side by side; E's rows follow.
class Design {
 public:
  explicit Design(Problem problem);

  /// Makes later passes go through FourierFrames, which takes as long as a few passes.
  void transform_frames();
  /// The same through those of `lender`, which must outlive this. Does nothing unless it has all of these frames.
  void borrow_transform(Design& lender);
  bool is_transformed() const { return transformed_ != nullptr; }

  Index instances() const { return problem_.targets.rows(); }              ///< n
  Index outputs() const { return problem_.targets.cols(); }                ///< r
  Index history() const { return problem_.history; }                       ///< c
  Index width() const { return offsets_.back(); }                          ///< q
  Index lagged_size() const { return history() * width(); }                ///< d
  Index size() const { return lagged_size() + problem_.plain.cols(); }     ///< d + p
  std::size_t sources() const { return problem_.sources.size(); }          ///< m
  Index offset(std::size_t source) const { return offsets_[source]; }      ///< of its first column
  Index width(std::size_t source) const { return gains_[source].size(); }  ///< q_i
  Index frames(const Chunk& chunk) const { return chunk.instances + history() - 1; }

  const std::vector<Group>& groups() const { return groups_; }
  const std::vector<Chunk>& chunks() const { return chunks_; }
  const std::vector<Stretch>& stretches() const { return problem_.stretches; }
  const std::vector<Scaling>& scalings() const { return problem_.sources; }
  const Matrix& means() const { return means_; }                            ///< what centring takes off A, size() × 1
  const Matrix& targets() const { return problem_.targets; }                ///< centred
  const Matrix& plain() const { return problem_.plain; }                    ///< centred
  const Matrix& target_correlation() const { return target_correlation_; }  ///< AᵀY

  /// Standardised frames first … first + count − 1 of a stretch, count × q.
  Matrix read_frames(std::size_t stretch, Index first, Index count) const;

  /// A·weights, in one pass over the frames.
  Matrix apply(const Matrix& weights) const;

  /// X_i·weights[i] for each source, side by side, in one pass. A source may have no columns of weights.
  Matrix apply_each(const std::vector<Matrix>& weights) const;
  Matrix apply_each_uncentred(const std::vector<Matrix>& weights) const;

  /// Aᵀ·residual in one pass. The residual must be centred, or else X is not.
  Matrix correlate(const Matrix& residual) const;

  /// The intercept that belongs to the weights.
  Vector intercept(const Matrix& weights) const;

  /// Each source's weights as q_i × c·k, so that one product with the frames serves all lags.
  std::vector<Matrix> lags_side_by_side(const std::vector<Matrix>& weights) const;

 private:
  void make_groups();
  void make_chunks();
  void centre();
  void read_tile(std::size_t stretch, std::size_t source, Index first_frame, Index first_column, Block out) const;
  /// Calls use(tile, first frame within the chunk, first column within the source) for pieces that fit the cache.
  void for_each_tile(const Chunk& chunk, std::size_t source,
                     const std::function<void(const Block&, Index, Index)>& use) const;
  std::span<const Chunk> chunks_of(std::size_t part) const;
  Matrix apply_source(const Chunk& chunk, std::size_t source, const Matrix& arranged) const;
  void add_correlation(const Chunk& chunk, const Matrix& residual, Matrix& arranged) const;

  Problem problem_;
  Vector target_means_;
  Matrix means_;
  Matrix target_correlation_;
  Indices offsets_ = {0};
  std::vector<Vector> gains_;  ///< 1 / scale
  std::vector<Group> groups_;
  std::vector<Chunk> chunks_;
  std::vector<std::size_t> part_starts_;  ///< the first chunk of each task, and then the number of chunks
  std::shared_ptr<const FourierFrames> transformed_;
  Indices windows_;  ///< of the instances, within those frames
  std::mutex transforming_;
};

}  // namespace terrain::solver
