#include "training_set.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "terrain/base/error.hpp"

namespace terrain::learn {

TrainingSet::TrainingSet(const data::Dataset& dataset, const std::vector<data::Span>& spans,
                         std::vector<std::string> modalities)
    : dataset_(dataset), stretches_(data::valid_stretches(dataset, spans)), modalities_(std::move(modalities)) {
  if (stretches_.empty()) {
    throw Error(dataset.runs.at(0).file, "no frame is valid", "see the ingest's summary for why, and mend its config");
  }
  std::vector<solver::Stretch> views;
  views.reserve(stretches_.size());
  for (const data::Span& stretch : stretches_) views.push_back(view(stretch));
  for (std::size_t i = 0; i < modalities_.size(); ++i) {
    scalings_.push_back(solver::fit_scaling(views, i, dataset.runs[0].features.at(modalities_[i]).cols()));
  }
}

solver::Stretch TrainingSet::view(const data::Span& span) const {
  const data::Run& run = dataset_.runs[span.run];
  solver::Stretch stretch{span.size(), {}};
  for (const std::string& name : modalities_) {
    const auto remainders = run.feature_remainders.find(name);
    stretch.sources.push_back(
        {run.features.at(name).row(span.begin).data(),
         remainders == run.feature_remainders.end() ? nullptr : remainders->second.row(span.begin).data()});
  }
  return stretch;
}

std::vector<std::size_t> TrainingSet::runs_with(const Window& window) const {
  std::set<std::size_t> runs;
  for (const data::Span& stretch : stretches_) {
    if (stretch.size() >= window.frames()) runs.insert(stretch.run);
  }
  return {runs.begin(), runs.end()};
}

data::RowMatrix TrainingSet::stack(const Window& window, const RowsOf& rows_of) const {
  Eigen::Index count = 0;
  for (const data::Span& stretch : stretches_) count += std::max<Eigen::Index>(0, stretch.size() - window.frames() + 1);
  if (count == 0) {
    const data::Span& longest = *std::max_element(stretches_.begin(), stretches_.end(),
                                                  [](const auto& a, const auto& b) { return a.size() < b.size(); });
    throw Error(data::describe(dataset_.runs[longest.run]),
                fmt::format("has only {} valid frames in a row and no run has more, but the history needs {}",
                            longest.size(), window.frames()),
                "lower --history or --delay, or record longer runs");
  }
  data::RowMatrix stacked;
  Eigen::Index done = 0;
  for (const data::Span& stretch : stretches_) {
    if (stretch.size() < window.frames()) continue;
    const data::RowMatrix rows =
        rows_of({stretch.run, stretch.begin + window.before + window.history - 1, stretch.end - window.after}, stretch);
    if (done == 0) stacked.resize(count, rows.cols());
    stacked.middleRows(done, rows.rows()) = rows;
    done += rows.rows();
  }
  return stacked;
}

solver::Problem TrainingSet::problem(const Window& window, const RowsOf& targets) const {
  solver::Problem problem;
  problem.history = window.history;
  problem.sources = scalings_;
  problem.targets = stack(window, targets);
  for (const data::Span& stretch : stretches_) {
    if (stretch.size() < window.frames()) continue;
    problem.stretches.push_back(view({stretch.run, stretch.begin + window.before, stretch.end - window.after}));
  }
  return problem;
}

control::LaggedMap TrainingSet::lagged_map(const solver::Solution& solution, Eigen::Index outputs) const {
  control::LaggedMap map;
  map.intercept = solution.intercept.head(outputs);
  for (std::size_t i = 0; i < modalities_.size(); ++i) {
    map.modalities.push_back(
        {modalities_[i], scalings_[i].mean, scalings_[i].scale, solution.lagged_weights[i].leftCols(outputs)});
  }
  return map;
}

}  // namespace terrain::learn
