#include "terrain/sweep/folds.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "terrain/base/error.hpp"
#include "terrain/base/random.hpp"
#include "terrain/base/words.hpp"

namespace terrain::eval::sweep {
namespace {

using data::Span;

constexpr int kDefaultFolds = 5;
constexpr int kDefaultSeeds = 3;
constexpr std::size_t kFewestRuns = 3;  // for folds of whole runs, unless --folds asks for two

/// Whether the spans hold a stretch of at least `frames` valid frames.
bool has_stretch(const data::Dataset& dataset, const std::vector<Span>& spans, Eigen::Index frames) {
  const std::vector<Span> stretches = data::valid_stretches(dataset, spans);
  return std::any_of(stretches.begin(), stretches.end(), [&](const Span& span) { return span.size() >= frames; });
}

/// The runs that are long enough to score, by terrain.
std::map<std::string, std::vector<std::size_t>> scorable_runs(const data::Dataset& dataset, Eigen::Index frames) {
  std::map<std::string, std::vector<std::size_t>> runs;
  for (const Span& span : data::whole_runs(dataset)) {
    if (has_stretch(dataset, {span}, frames)) runs[dataset.runs[span.run].terrain].push_back(span.run);
  }
  return runs;
}

Fold holding_out(const data::Dataset& dataset, const std::vector<std::size_t>& runs) {
  Fold fold;
  for (const Span& span : data::whole_runs(dataset)) {
    (std::find(runs.begin(), runs.end(), span.run) != runs.end() ? fold.held_out : fold.training).push_back(span);
  }
  return fold;
}

void shuffle(std::span<std::size_t> runs, Random& random) {
  for (std::size_t left = runs.size(); left > 0; --left) std::swap(runs[random.index(left)], runs[left - 1]);
}

/// Without labels the driver's speed tells terrains apart. Runs are sorted by it, and shuffled only among neighbours.
void order_by_speed(const data::Dataset& dataset, std::vector<std::size_t>& runs, int folds, Random& random) {
  std::map<std::size_t, double> speeds;
  for (const std::size_t run : runs) {
    double frames = 0;
    for (const Span& span : data::valid_stretches(dataset, {{run, 0, dataset.runs[run].size()}})) {
      speeds[run] += dataset.runs[run].expected.col(0).segment(span.begin, span.size()).cwiseAbs().sum();
      frames += static_cast<double>(span.size());
    }
    speeds[run] /= frames;
  }
  std::ranges::stable_sort(runs, {}, [&](std::size_t run) { return speeds[run]; });
  const std::size_t neighbours = folds / 2;  // few enough that runs next in speed never share a fold
  for (std::size_t first = 0; first < runs.size(); first += neighbours) {
    shuffle(std::span(runs).subspan(first, std::min(neighbours, runs.size() - first)), random);
  }
}

/// Deals the runs of one terrain after another round the folds, like cards. A fold that held out all runs of a terrain
/// would score the leap to unseen ground, which the flattest policy wins.
Folds by_runs(const data::Dataset& dataset, std::map<std::string, std::vector<std::size_t>> terrains, int count,
              std::uint64_t seed) {
  Random random(derive_seed(seed, "sweep folds"));
  std::vector<std::vector<std::size_t>> hands(count);
  std::size_t dealt = 0;
  for (auto& terrain : terrains) {
    std::vector<std::size_t>& runs = terrain.second;
    if (terrain.first.empty()) {
      order_by_speed(dataset, runs, count, random);
    } else {
      shuffle(runs, random);
    }
    std::reverse(runs.begin(), runs.end());
    for (const std::size_t run : runs) hands[dealt++ % hands.size()].push_back(run);
  }
  Folds folds;
  folds.description = fmt::format("{} folds of whole runs", count);
  for (const std::vector<std::size_t>& hand : hands) folds.folds.push_back(holding_out(dataset, hand));
  return folds;
}

Folds by_terrain(const data::Dataset& dataset, const std::map<std::string, std::vector<std::size_t>>& terrains,
                 std::optional<int> count) {
  if (terrains.size() < 2) {
    throw Error("--split terrain", "needs runs long enough to score on at least two terrains",
                "label the runs with terrain-ingest --terrain, or use --split runs");
  }
  if (count && static_cast<std::size_t>(*count) != terrains.size()) {
    throw UsageError("--folds", fmt::format("--split terrain makes {} folds here", terrains.size()), "leave it out");
  }
  Folds folds;
  folds.description = fmt::format("{} folds that each leave out one terrain", terrains.size());
  for (const auto& terrain : terrains) {
    std::vector<std::size_t> runs;  // the short ones too, which must not be trained on either
    for (std::size_t run = 0; run < dataset.runs.size(); ++run) {
      if (dataset.runs[run].terrain == terrain.first) runs.push_back(run);
    }
    folds.folds.push_back(holding_out(dataset, runs));
  }
  return folds;
}

/// Cuts each run into blocks with equal numbers of valid frames. Training keeps `gap` frames away from the block.
Folds by_time(const data::Dataset& dataset, int count, Eigen::Index gap) {
  Folds folds;
  folds.description = fmt::format("{} blocks of time with gaps of {} frames", count, gap);
  folds.folds.resize(count);
  for (const Span& run : data::whole_runs(dataset)) {
    std::vector<Eigen::Index> valid;
    for (Eigen::Index frame = 0; frame < run.end; ++frame) {
      if (dataset.runs[run.run].is_valid(frame)) valid.push_back(frame);
    }
    const std::size_t frames = valid.size();
    valid.push_back(run.end);
    for (int block = 0; block < count; ++block) {
      const Span held_out{run.run, valid[frames * block / count], valid[frames * (block + 1) / count]};
      Fold& fold = folds.folds[block];
      if (held_out.size() > 0) fold.held_out.push_back(held_out);
      if (held_out.begin > gap) fold.training.push_back({run.run, 0, held_out.begin - gap});
      if (held_out.end + gap < run.end) fold.training.push_back({run.run, held_out.end + gap, run.end});
    }
  }
  return folds;
}

Folds by_seed(const data::Dataset& dataset, const Options& options) {
  if (options.split != Split::kAuto) throw UsageError("--split", "is not for closed-loop trials", "leave it out");
  const int count = options.folds.value_or(kDefaultSeeds);
  return {std::vector<Fold>(count, holding_out(dataset, {})), counted(count, "validation seed"), {}};
}

Folds replay_folds(const data::Dataset& dataset, const Options& options, Eigen::Index shortest) {
  const auto terrains = scorable_runs(dataset, shortest);
  if (options.split == Split::kTerrain) return by_terrain(dataset, terrains, options.folds);
  std::size_t runs = 0;
  for (const auto& terrain : terrains) runs += terrain.second.size();
  const std::size_t needed = options.folds.value_or(options.split == Split::kRuns ? 2 : kFewestRuns);
  if (options.split != Split::kTime && runs >= needed) {
    return by_runs(dataset, terrains, options.folds.value_or(std::min<int>(kDefaultFolds, runs)), options.seed);
  }
  if (options.split == Split::kRuns) {
    throw Error("--split runs", fmt::format("needs {} runs long enough to score, and there are {}", needed, runs),
                "give fewer --folds, or use --split time");
  }
  return by_time(dataset, options.folds.value_or(kDefaultFolds), shortest);
}

std::vector<std::string> duplicate_warnings(const data::Dataset& dataset) {
  std::vector<std::string> warnings;
  std::map<std::uint64_t, const data::Run*> seen;
  for (const data::Run& run : dataset.runs) {
    const auto [first, is_new] = seen.emplace(data::fingerprint(run), &run);
    if (is_new) continue;
    warnings.push_back(fmt::format("{} is a copy of {}, which makes held-out scores look too good", data::describe(run),
                                   data::describe(*first->second)));
  }
  return warnings;
}

}  // namespace

Folds make_folds(const data::Dataset& dataset, const Options& options, int window) {
  constexpr int kMostFolds = 1000;
  const int fewest = options.score != Score::kClosedLoop ? 2 : 1;
  if (options.folds && (*options.folds < fewest || *options.folds > kMostFolds)) {
    throw UsageError("--folds", fmt::format("cannot be {}", *options.folds),
                     fmt::format("give {} to {}", fewest, kMostFolds));
  }
  if (options.score == Score::kClosedLoop) return by_seed(dataset, options);
  if (!options.tracks.empty()) throw UsageError("--tracks", "needs closed-loop trials", "add --score closed-loop");
  if (options.reference == Reference::kPlanner)
    throw UsageError("--reference", "needs closed-loop trials", "add --score closed-loop");

  const Eigen::Index shortest = window + std::lround(std::ceil(dataset.rate_hz));  // a full history, then 1 s
  Folds folds = replay_folds(dataset, options, shortest);
  for (const Fold& fold : folds.folds) {
    if (has_stretch(dataset, fold.held_out, shortest) && has_stretch(dataset, fold.training, shortest)) continue;
    throw Error(dataset.runs.empty() ? "" : dataset.runs.front().file,
                fmt::format("too short for {}: each needs {} valid frames in a row to train on and as many to score",
                            folds.description, shortest),
                "give fewer --folds, a shorter --history or more runs");
  }
  folds.warnings = duplicate_warnings(dataset);
  return folds;
}

}  // namespace terrain::eval::sweep
