#include "held_out.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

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

Split hold_out_runs(const data::Dataset& dataset, const std::vector<data::Span>& stretches, Eigen::Index lost) {
  constexpr double kLeastShare = 0.05;
  constexpr double kMostShare = 0.67;
  std::map<std::string, std::vector<data::Span>> by_terrain;
  for (const data::Span& stretch : stretches) by_terrain[dataset.runs[stretch.run].terrain].push_back(stretch);
  const auto usable = [&](const std::vector<data::Span>& spans) {
    double frames = 0;
    for (const data::Span& span : spans) frames += static_cast<double>(std::max<Eigen::Index>(0, span.size() - lost));
    return frames;
  };
  Split all;
  for (const auto& [terrain, own] : by_terrain) {
    Split split;
    std::set<std::size_t> runs;
    for (const data::Span& stretch : own) {
      runs.insert(stretch.run);
      (runs.size() % 4 == 2 ? split.held_out : split.kept).push_back(stretch);
    }
    const double share = usable(split.held_out) / usable(own);
    if (!(share >= kLeastShare && share <= kMostShare)) split = hold_out_a_quarter(own);
    std::ranges::copy(split.kept, back_inserter(all.kept));
    std::ranges::copy(split.held_out, back_inserter(all.held_out));
  }
  return all;
}

std::vector<DealtSpan> deal(const data::Dataset& dataset, const std::vector<data::Span>& stretches, int folds) {
  std::map<std::string, std::map<std::size_t, Eigen::Index>> frames;  // by terrain and run
  for (const data::Span& stretch : stretches) frames[dataset.runs[stretch.run].terrain][stretch.run] += stretch.size();
  struct Share {
    int first_fold = 0;
    int parts = 1;
    Eigen::Index frames = 0;
    Eigen::Index done = 0;
  };
  std::map<std::size_t, Share> shares;
  int next = 0;
  for (const auto& [terrain, runs] : frames) {
    const int parts = runs.size() > 2 ? 1 : 4 / static_cast<int>(runs.size());
    for (const auto& [run, count] : runs) shares[run] = {std::exchange(next, next + parts), parts, count};
  }
  std::vector<DealtSpan> dealt;
  for (const data::Span& stretch : stretches) {
    Share& share = shares[stretch.run];
    const auto frame_at = [&](int part) {
      return std::clamp(stretch.begin + share.frames * part / share.parts - share.done, stretch.begin, stretch.end);
    };
    for (int part = 0; part < share.parts; ++part) {
      if (frame_at(part + 1) > frame_at(part)) {
        dealt.push_back({{stretch.run, frame_at(part), frame_at(part + 1)}, (share.first_fold + part) % folds});
      }
    }
    share.done += stretch.size();
  }
  return dealt;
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
