#pragma once

#include <vector>

#include "terrain/data/dataset.hpp"

namespace terrain::learn {

struct Split {
  std::vector<data::Span> kept;
  std::vector<data::Span> held_out;
};

/// Holds out the third quarter of each run's frames among the valid `stretches`, so that every terrain is on both
/// sides.
Split hold_out_a_quarter(const std::vector<data::Span>& stretches);

/// Holds out each terrain's second run, and every fourth after it. Where that would be next to nothing or nearly all,
/// it holds out quarters. The first `lost` frames of a stretch do not count.
Split hold_out_runs(const data::Dataset& dataset, const std::vector<data::Span>& stretches, Eigen::Index lost);

struct DealtSpan {
  data::Span span;
  int fold = 0;
};

/// Deals valid stretches out to at most `folds` folds, in order, so that each terrain is in several. Runs stay whole
/// where a terrain has three or more, and otherwise they are cut into four parts in all.
std::vector<DealtSpan> deal(const data::Dataset& dataset, const std::vector<data::Span>& stretches, int folds);

/// What a map with `lags` lags gives at each frame of a valid span that has a whole history, frames × outputs.
data::RowMatrix predict(const control::LaggedMap& map, Eigen::Index lags, const data::Run& run, const data::Span& span);

}  // namespace terrain::learn
