#include "terrain/solver/lagged_gram.hpp"

#include <algorithm>

#include "terrain/solver/gram.hpp"

namespace terrain::solver {

namespace {

constexpr Index kRingStrip = 32;  // columns: one panel of the widest kernel

}  // namespace

LaggedGram::LaggedGram(const Design& design) : design_(design), plain_columns_(design.correlate(design.plain())) {
  std::vector<Matrix> covariances = lagged_covariances(design);
  if (design.history() > 1) {
    copy_seams();
    const std::vector<Matrix> across_seams = lagged_covariances(*seams_);
    for (std::size_t lag = 0; lag < covariances.size(); ++lag) covariances[lag] += across_seams[lag];
  }
  cut_into_strips(covariances);
}

/// Block (l + shift, l) of the rings' Gram matrix is covariances[−shift], or the transpose of covariances[shift].
/// Reading them takes longer than multiplying, so they are laid out in the order of use.
void LaggedGram::cut_into_strips(const std::vector<Matrix>& covariances) {
  const Index c = design_.history();
  const Index q = design_.width();
  for (Index column = 0; column < q; column += kRingStrip) {
    Matrix& strip = strips_.emplace_back((2 * c - 1) * q, std::min(kRingStrip, q - column));
    for (Index shift = 1 - c; shift < c; ++shift) {
      auto block = strip.middleRows((shift + c - 1) * q, q);
      if (shift <= 0) {
        block = covariances[-shift].middleCols(column, strip.cols());
      } else {
        block = covariances[shift].middleRows(column, strip.cols()).transpose();
      }
    }
  }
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

void LaggedGram::add_ring_products(const std::vector<Matrix>& weights, Matrix& out) const {
  const Index c = design_.history();
  const Index q = design_.width();
  std::vector<Matrix> arranged = design_.lags_side_by_side(weights);
  for (Matrix& part : arranged) part.transposeInPlace();  // row lag·k + column of weights
  for_each_strip(q, kRingStrip, c * c * q * q, [&](Index column, Index columns) {
    std::vector<Matrix> sums(arranged.size());
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = Matrix::Zero(arranged[i].rows(), columns);
    for (Index shift = 1 - c; shift < c; ++shift) {
      for (std::size_t i = 0; i < sums.size(); ++i) {
        const Index k = weights[i].cols();
        const Index overlap = (c - std::abs(shift)) * k;
        if (k == 0) continue;
        add_product(sums[i].middleRows(std::max<Index>(0, -shift) * k, overlap),
                    arranged[i].middleRows(std::max<Index>(0, shift) * k, overlap),
                    strips_[column / kRingStrip].middleRows((shift + c - 1) * q + design_.offset(i), design_.width(i)));
      }
    }
    Index out_column = 0;
    for (const Matrix& sum : sums) {
      const Index k = sum.rows() / c;
      for (Index lag = 0; lag < c; ++lag) {
        out.block(lag * q + column, out_column, columns, k) += sum.middleRows(lag * k, k).transpose();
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
