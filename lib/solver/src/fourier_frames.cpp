#include "terrain/solver/fourier_frames.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <optional>

#include "terrain/solver/design.hpp"
#include "terrain/solver/kernels.hpp"

namespace terrain::solver {
namespace {

constexpr Index kPassOperations = 8;  // that reading one value is worth, for the choice to use threads

Index rounded_up(Index count, Index step) {
  return (count + step - 1) / step * step;
}

Index padded_width(const Design& design, std::size_t source) {
  return rounded_up(design.width(source), Kernels::kThinColumns);
}

/// Longer segments overlap less, and take longer to transform.
Index segment_length(const Design& design) {
  return 4 * design.history() + 16;
}

Index segment_count(const Design& design) {
  const Index overlap = design.history() - 1;
  const Index windows = design.instances() + (std::ssize(design.stretches()) - 1) * overlap;
  const Index hop = segment_length(design) - overlap;
  return rounded_up(windows, 2 * hop) / hop;
}

/// The frame of `whole` at which `part` begins, if it lies within.
std::optional<Index> place_within(const Design& design, const Stretch& part, const Stretch& whole) {
  const auto address = [](const float* values) { return reinterpret_cast<std::intptr_t>(values); };
  const auto frame_bytes = static_cast<Index>(sizeof(float)) * design.width(0);
  const Index first = (address(part.sources[0].values) - address(whole.sources[0].values)) / frame_bytes;
  if (first < 0 || first + part.frames > whole.frames) return std::nullopt;
  for (std::size_t source = 0; source < design.sources(); ++source) {
    const auto moved = [&](const float* values) { return values ? values + first * design.width(source) : nullptr; };
    if (part.sources[source].values != moved(whole.sources[source].values) ||
        part.sources[source].remainders != moved(whole.sources[source].remainders)) {
      return std::nullopt;
    }
  }
  return first;
}

}  // namespace

Indices FourierFrames::windows_of(const Design& other, const Design& design) {
  const auto alike = [](const Scaling& a, const Scaling& b) {
    return a.mean.size() == b.mean.size() && a.mean == b.mean && a.scale == b.scale;
  };
  const bool scaled_alike = &other == &design || std::ranges::equal(other.scalings(), design.scalings(), alike);
  if (other.history() != design.history() || !scaled_alike) return {};
  Indices windows;
  auto whole = design.stretches().begin();
  Index start = 0;
  for (const Stretch& part : other.stretches()) {
    std::optional<Index> first;
    for (; whole != design.stretches().end(); start += (whole++)->frames) {
      first = place_within(design, part, *whole);
      if (first) break;
    }
    if (!first) return {};
    for (Index frame = 0; frame + design.history() <= part.frames; ++frame) windows.push_back(start + *first + frame);
  }
  return windows;
}

double FourierFrames::bytes(const Design& design) {
  Index width = 0;
  for (std::size_t source = 0; source < design.sources(); ++source) width += padded_width(design, source);
  return 8.0 * static_cast<double>(segment_count(design) * segment_length(design) * width);
}

FourierFrames::FourierFrames(const Design& design)
    : design_(design),
      length_(segment_length(design)),
      hop_(length_ - design.history() + 1),
      segments_(segment_count(design)),
      starts_{0},
      forward_(length_, length_) {
  for (const Stretch& stretch : design.stretches()) starts_.push_back(starts_.back() + stretch.frames);
  for (Index row = 0; row < length_; row += 2) {
    for (Index frame = 0; frame < length_; ++frame) {
      const Index turns = (row + 1) * frame % (2 * length_);  // a small angle rounds less
      const double angle = std::numbers::pi * static_cast<double>(turns) / static_cast<double>(length_);
      forward_(row, frame) = std::cos(angle);
      forward_(row + 1, frame) = -std::sin(angle);
    }
  }
  backward_ = forward_.rightCols(hop_).transpose() * (2 / static_cast<double>(length_));
  for (std::size_t source = 0; source < design.sources(); ++source) {
    spectra_.emplace_back(length_ * segments_, padded_width(design, source));
  }
  for_each_strip(segments_, 1, segments_ * length_ * length_ * design.width(),
                 [&](Index segment, Index) { transform_segment(segment); });
}

void FourierFrames::transform_segment(Index segment) {
  const Index begin = segment * hop_;
  Matrix frames = Matrix::Zero(length_, design_.width());
  std::size_t stretch = std::upper_bound(starts_.begin(), starts_.end(), begin) - starts_.begin() - 1;
  for (; stretch + 1 < starts_.size() && starts_[stretch] < begin + length_; ++stretch) {
    const Index first = std::max(begin, starts_[stretch]);
    const Index count = std::min(begin + length_, starts_[stretch + 1]) - first;
    frames.middleRows(first - begin, count) = design_.read_frames(stretch, first - starts_[stretch], count);
  }
  const Matrix parts = product(forward_, frames);
  for (std::size_t source = 0; source < spectra_.size(); ++source) {
    const Index width = design_.width(source);
    for (Index frequency = 0; frequency < length_ / 2; ++frequency) {
      auto rows = spectra_[source].values().middleRows(2 * (frequency * segments_ + segment), 2);
      rows.leftCols(width) = parts.block(2 * frequency, design_.offset(source), 2, width);
      rows.rightCols(rows.cols() - width).setZero();
    }
  }
}

const double* FourierFrames::spectra_at(std::size_t source, Index frequency) const {
  return spectra_[source].row(2 * frequency * segments_);
}

Matrix FourierFrames::apply_each(const Indices& windows, const std::vector<Matrix>& weights) const {
  const Index c = design_.history();
  Indices firsts = {0};                     // each source's first column of the result
  std::vector<AlignedMatrix> weight_parts;  // N × k·padded width
  for (std::size_t source = 0; source < spectra_.size(); ++source) {
    const Index width = design_.width(source);
    const Index padded = spectra_[source].cols();
    Matrix lags = Matrix::Zero(c, weights[source].cols() * padded);
    for (Index lag = 0; lag < c; ++lag) {
      Matrix::Map(lags.data() + lag * lags.cols(), weights[source].cols(), padded).leftCols(width) =
          weights[source].middleRows(lag * width, width).transpose();
    }
    add_product(weight_parts.emplace_back(length_, lags.cols()).values().setZero(), forward_.leftCols(c), lags);
    firsts.push_back(firsts.back() + weights[source].cols());
  }
  const Index columns = firsts.back();
  Matrix parts(length_, segments_ * columns);
  for_each_strip(length_ / 2, 1, kPassOperations * segments_ * length_ * design_.width(), [&](Index frequency, Index) {
    for (std::size_t source = 0; source < spectra_.size(); ++source) {
      const Index k = weights[source].cols();
      if (k == 0) continue;
      supported_kernels().front().complex_project(
          {segments_, spectra_[source].cols(), k, columns, spectra_at(source, frequency),
           &weight_parts[source].values()(2 * frequency, 0), &parts(2 * frequency, firsts[source])});
    }
  });
  const Matrix series = product(backward_, parts);
  Matrix out(windows.size(), columns);
  for (Index instance = 0; instance < out.rows(); ++instance) {
    out.row(instance) = series.row(windows[instance] % hop_).segment(windows[instance] / hop_ * columns, columns);
  }
  return out;
}

Matrix FourierFrames::correlate(const Indices& windows, const Matrix& residual) const {
  const Index k = residual.cols();
  Matrix series = Matrix::Zero(hop_, segments_ * k);
  for (Index instance = 0; instance < residual.rows(); ++instance) {
    series.row(windows[instance] % hop_).segment(windows[instance] / hop_ * k, k) = residual.row(instance);
  }
  Matrix parts = transposed_product(backward_, series);
  std::vector<AlignedMatrix> weight_parts;
  weight_parts.reserve(spectra_.size());
  for (const AlignedMatrix& spectra : spectra_)
    weight_parts.emplace_back(length_, k * spectra.cols()).values().setZero();
  for_each_strip(length_ / 2, 1, kPassOperations * segments_ * length_ * design_.width(), [&](Index frequency, Index) {
    for (std::size_t source = 0; source < spectra_.size(); ++source) {
      supported_kernels().front().complex_gather(
          {segments_, spectra_[source].cols(), k, k, spectra_at(source, frequency),
           &weight_parts[source].values()(2 * frequency, 0), &parts(2 * frequency, 0)});
    }
  });
  Matrix result(design_.lagged_size(), k);
  for (std::size_t source = 0; source < spectra_.size(); ++source) {
    const Matrix lags = transposed_product(forward_.leftCols(design_.history()), weight_parts[source].values());
    const Index width = design_.width(source);
    for (Index lag = 0; lag < lags.rows(); ++lag) {
      result.middleRows(lag * design_.width() + design_.offset(source), width) =
          Matrix::Map(&lags(lag, 0), k, spectra_[source].cols()).leftCols(width).transpose();
    }
  }
  return result;
}

}  // namespace terrain::solver
