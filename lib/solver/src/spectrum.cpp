#include "spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "terrain/base/parallel.hpp"

namespace terrain::solver {
namespace {

constexpr Index kBatchValues = 1 << 22;  // transformed at a time
constexpr double kSamplesPerColumn = 4;

/// Every how many instances a sample is enough for a band of `count` frequencies. Overlapping windows add little,
/// but no frame may be missed.
double sample_spacing(const Design& design, Index count) {
  const double samples = kSamplesPerColumn * static_cast<double>(design.width());
  return std::min(static_cast<double>(design.instances() * count) / samples, static_cast<double>(design.history()));
}

}  // namespace

Spectrum::Spectrum(std::shared_ptr<const Design> design) : design_(std::move(design)) {
  const Index c = design_->history();
  transform_.resize(c, c);
  for (Index k = 0; k < c; ++k) {
    for (Index lag = 0; lag < c; ++lag) {
      transform_(k, lag) =
          std::cos(std::numbers::pi * static_cast<double>(k * (2 * lag + 1)) / static_cast<double>(2 * c));
    }
    transform_.row(k).normalize();
  }
  // Power falls like a power of the frequency, so the bands widen in proportion to it.
  for (Index first = 0; first < c; first += bands_.back().count) {
    const Index count = std::max<Index>(1, 2 * first / 3);
    bands_.push_back({first, first + count + count / 2 > c ? c - first : count, {}});
  }
}

const std::vector<Spectrum::Band>& Spectrum::bands() {
  const std::lock_guard lock(mutex_);
  if (bands_[0].covariance.size() == 0) estimate();
  return bands_;
}

void Spectrum::estimate() {
  for (Band& band : bands_) band.covariance = Matrix::Zero(design_->width(), design_->width());
  // The irrational step keeps the samples out of phase with a slower sensor.
  const double spacing = std::max(1.0, std::ceil(sample_spacing(*design_, 1)) - std::numbers::inv_pi);
  const auto batch = static_cast<std::size_t>(std::clamp<Index>(kBatchValues / design_->lagged_size(), 48, 192));
  std::vector<std::pair<std::size_t, Index>> windows;  // stretch and oldest frame
  double instance = 0;
  for (const Chunk& chunk : design_->chunks()) {
    while (static_cast<Index>(instance) < chunk.first_instance + chunk.instances) {
      windows.emplace_back(chunk.stretch, chunk.first_frame + static_cast<Index>(instance) - chunk.first_instance);
      instance += spacing;
      if (windows.size() == batch) add_windows(std::exchange(windows, {}), spacing);
    }
  }
  add_windows(windows, spacing);
}

void Spectrum::add_windows(const std::vector<std::pair<std::size_t, Index>>& windows, double spacing) {
  if (windows.empty()) return;
  const Index c = design_->history();
  const Index q = design_->width();
  const auto count = static_cast<Index>(windows.size());
  Matrix components(c * count, q);  // row frequency·count + window
  // The frames are read oldest first, which changes only the sign of the odd frequencies.
  parallel_for(windows.size(), [&](std::size_t window) {
    Eigen::Map<Matrix, 0, Eigen::OuterStride<>> out(&components(static_cast<Index>(window), 0), c, q,
                                                    Eigen::OuterStride<>(count * q));
    out = product(transform_, design_->read_frames(windows[window].first, windows[window].second, c));
  });
  for (Band& band : bands_) {
    const Index step = std::max<Index>(1, static_cast<Index>(sample_spacing(*design_, band.count) / spacing));
    const Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> samples(
        &components(band.first * count, 0), (band.count * count + step - 1) / step, q, Eigen::OuterStride<>(step * q));
    add_gram(band.covariance, samples, spacing * static_cast<double>(count) / static_cast<double>(samples.rows()));
  }
}

}  // namespace terrain::solver
