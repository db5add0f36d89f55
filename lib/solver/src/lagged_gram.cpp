#include "terrain/solver/lagged_gram.hpp"

#include <algorithm>

#include "terrain/solver/gram.hpp"

namespace terrain::solver {

LaggedGram::LaggedGram(const Design& design)
    : design_(design), covariances_(lagged_covariances(design)), plain_columns_(design.correlate(design.plain())) {
  if (design.history() == 1) return;
  copy_seams();
  const std::vector<Matrix> across_seams = lagged_covariances(*seams_);
  for (std::size_t lag = 0; lag < covariances_.size(); ++lag) covariances_[lag] += across_seams[lag];
}

void LaggedGram::copy_seams() {
  const Index half = design_.history() - 1;
  Problem problem;
  problem.history = static_cast<int>(design_.history());
  problem.sources = design_.scalings();
  for (const Stretch& stretch : design_.stretches()) {
    Stretch& seam = problem.stretches.emplace_back(Stretch{2 * half, {}});
    for (std::size_t source = 0; source < design_.sources(); ++source) {
      const Index width = design_.width(source);
      const auto copy = [&](const float* values) -> const float* {
        if (values == nullptr) return nullptr;
        auto& frames =
            seam_frames_.emplace_back(values + (stretch.frames - half) * width, values + stretch.frames * width);
        frames.insert(frames.end(), values, values + half * width);
        return frames.data();
      };
      seam.sources.push_back({copy(stretch.sources[source].values), copy(stretch.sources[source].remainders)});
    }
  }
  problem.targets = Matrix::Zero(half * std::ssize(problem.stretches), 1);
  seams_.emplace(std::move(problem));
}

/// Block (l, m) of the rings' Gram matrix is covariances_[m − l], or the transpose of covariances_[l − m].
void LaggedGram::add_ring_products(const std::vector<Matrix>& weights, Matrix& out) const {
  const Index c = design_.history();
  const std::vector<Matrix> arranged = design_.lags_side_by_side(weights);
  for_each_strip(design_.width(), kCovarianceStrip, design_.lagged_size() * design_.lagged_size(),
                 [&](Index row, Index rows) {
                   Index out_column = 0;
                   for (std::size_t source = 0; source < design_.sources(); ++source) {
                     const Index k = weights[source].cols();
                     const Index first = design_.offset(source);
                     const Index width = design_.width(source);
                     Matrix sums = Matrix::Zero(rows, c * k);
                     for (Index lag = 0; lag < c; ++lag) {
                       const Index overlap = (c - lag) * k;
                       add_product(sums.leftCols(overlap), covariances_[lag].block(row, first, rows, width),
                                   arranged[source].rightCols(overlap));
                       if (lag == 0) continue;
                       add_transposed_product(sums.rightCols(overlap), covariances_[lag].block(first, row, width, rows),
                                              arranged[source].leftCols(overlap));
                     }
                     for (Index lag = 0; lag < c; ++lag) {
                       out.block(lag * design_.width() + row, out_column, rows, k) += sums.middleCols(lag * k, k);
                     }
                     out_column += k;
                   }
                 });
}

Matrix LaggedGram::apply_each(const std::vector<Matrix>& weights) const {
  const Index d = design_.lagged_size();
  Index columns = 0;
  for (const Matrix& part : weights) columns += part.cols();
  Matrix out = Matrix::Zero(design_.size(), columns);
  if (seams_) out.topRows(d) = seams_->correlate(-seams_->apply_each_uncentred(weights));
  add_ring_products(weights, out);
  Matrix means(1, columns);  // of X_i·weights[i]
  Index column = 0;
  for (std::size_t source = 0; source < design_.sources(); ++source) {
    const Indices& rows = design_.groups()[source].rows;
    const Index k = weights[source].cols();
    means.middleCols(column, k) = transposed_product(take_rows(design_.means(), rows), weights[source]);
    out.block(d, column, out.rows() - d, k) = transposed_product(take_rows(plain_columns_, rows), weights[source]);
    column += k;
  }
  add_product(out.topRows(d), design_.means().topRows(d), means, -static_cast<double>(design_.instances()));
  return out;
}

}  // namespace terrain::solver
