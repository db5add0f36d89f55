#include "held_out.hpp"

#include <algorithm>
#include <map>

namespace terrain::learn {

Split hold_out_a_quarter(const std::vector<data::Span>& stretches) {
  std::map<std::size_t, Eigen::Index> totals;
  for (const data::Span& stretch : stretches) totals[stretch.run] += stretch.size();
  std::map<std::size_t, Eigen::Index> done;
  Split split;
  for (const data::Span& stretch : stretches) {
    const auto frame_at = [&](Eigen::Index quarters) {
      return std::clamp(stretch.begin + totals[stretch.run] * quarters / 4 - done[stretch.run], stretch.begin,
                        stretch.end);
    };
    const auto add = [&](std::vector<data::Span>& spans, Eigen::Index begin, Eigen::Index end) {
      if (end > begin) spans.push_back({stretch.run, begin, end});
    };
    add(split.kept, stretch.begin, frame_at(2));
    add(split.held_out, frame_at(2), frame_at(3));
    add(split.kept, frame_at(3), stretch.end);
    done[stretch.run] += stretch.size();
  }
  return split;
}

data::RowMatrix predict(const control::LaggedMap& map, Eigen::Index lags, const data::Run& run,
                        const data::Span& span) {
  const Eigen::Index count = std::max<Eigen::Index>(0, span.size() - lags + 1);
  data::RowMatrix sums = map.intercept.transpose().replicate(count, 1);
  for (const control::ModalityWeights& modality : map.modalities) {
    if (count == 0 || modality.weights.isZero(0)) continue;
    data::RowMatrix scaled = run.features.at(modality.name).middleRows(span.begin, span.size()).cast<double>();
    scaled = (scaled.rowwise() - modality.mean.transpose()).array().rowwise() / modality.scale.transpose().array();
    const Eigen::MatrixXd weights = modality.weights;  // by columns, so that each product is a plain dot
    for (Eigen::Index frame = 0; frame < count; ++frame) {
      for (Eigen::Index lag = 0; lag < lags; ++lag) {
        sums.row(frame) +=
            scaled.row(frame + lags - 1 - lag).lazyProduct(weights.middleRows(lag * scaled.cols(), scaled.cols()));
      }
    }
  }
  return sums;
}

}  // namespace terrain::learn
