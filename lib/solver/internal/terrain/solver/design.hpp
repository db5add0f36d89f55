#pragma once

#include <functional>
#include <vector>

#include "terrain/solver/dense.hpp"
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

  Index instances() const { return targets_.rows(); }                  ///< n
  Index outputs() const { return targets_.cols(); }                    ///< r
  Index history() const { return problem_.history; }                   ///< c
  Index width() const { return offsets_.back(); }                      ///< q
  Index lagged_size() const { return history() * width(); }            ///< d
  Index size() const { return lagged_size() + plain_.cols(); }         ///< d + p
  std::size_t sources() const { return problem_.sources.size(); }      ///< m
  Index offset(std::size_t source) const { return offsets_[source]; }  ///< of its first column; q for source m
  Index frames(const Chunk& chunk) const { return chunk.instances + history() - 1; }

  const std::vector<Group>& groups() const { return groups_; }
  const std::vector<Chunk>& chunks() const { return chunks_; }
  const std::vector<Stretch>& stretches() const { return problem_.stretches; }
  const Matrix& targets() const { return targets_; }                        ///< centred
  const Matrix& plain() const { return plain_; }                            ///< centred
  const Matrix& target_correlation() const { return target_correlation_; }  ///< AᵀY

  /// Standardised frames first … first + count − 1 of a stretch, count × q.
  Matrix read_frames(std::size_t stretch, Index first, Index count) const;

  /// The means that centring takes off the columns of X, d × 1.
  Matrix lagged_means() const;

  /// A·weights, in one pass over the frames.
  Matrix apply(const Matrix& weights) const;

  /// X_i·weights[i] for each source, side by side in `out`, in one pass. A source may have no columns of weights.
  void apply_each(const std::vector<Matrix>& weights, Block out) const;

  /// Aᵀ·residual for a centred residual, in one pass.
  Matrix correlate(const Matrix& residual) const;

  /// The intercept that belongs to the weights.
  Vector intercept(const Matrix& weights) const;

  /// Calls work(first instance, count) for fixed parts of the instances, on all threads.
  void for_each_part(const std::function<void(Index, Index)>& work) const;
  /// The same for work that returns a matrix, which is summed in a fixed order.
  Matrix sum_over_parts(const std::function<Matrix(Index, Index)>& work) const;

 private:
  void make_groups();
  void make_chunks();
  void read_tile(std::size_t stretch, std::size_t source, Index first_frame, Index first_column, Block out) const;
  /// Calls use(tile, first frame within the chunk, first column within the source) for pieces that fit the cache.
  void for_each_tile(const Chunk& chunk, std::size_t source,
                     const std::function<void(const Block&, Index, Index)>& use) const;
  void for_each_chunk(Index first_instance, Index count, const std::function<void(const Chunk&)>& work) const;
  void apply_uncentred(const std::vector<Matrix>& weights, Block out) const;
  Matrix apply_sources(const Matrix& weights) const;

  Problem problem_;
  Matrix targets_;
  Matrix plain_;
  Matrix target_correlation_;
  Indices offsets_ = {0};
  std::vector<Vector> gains_;  ///< 1 / scale
  std::vector<Group> groups_;
  std::vector<Chunk> chunks_;
  Indices part_starts_;  ///< instances; each starts a chunk, and the last is n
};

}  // namespace terrain::solver
