#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "terrain/data/dataset.hpp"
#include "terrain/eval/columns.hpp"
#include "terrain/learn/options.hpp"

// A sweep scores points of a grid on each fold. A point on one fold is a cell, the unit that is saved.
namespace terrain::eval::sweep {

/// Where held-out frames score settings of consistent-plus, the error of its forecast is added.
enum class Score {
  kReplay,      ///< replay inconsistency per second on the held-out frames
  kClosedLoop,  ///< closed_loop_score() of a fit on all runs; a fold is a validation seed
  kSpeed,       ///< the held-out mean absolute error of the speed that W alone gives, m/s
};

/// "replay", "closed-loop" and "speed", in the order of Score.
const std::vector<std::string>& score_names();

/// What terrain-sweep scores unless told: kSpeed where a route steers, since W's speed is then all that drives.
Score default_score(const data::Dataset& dataset, const learn::TrainOptions& train);

/// How replay folds are made.
enum class Split {
  kAuto,     ///< kRuns, or kTime where there are too few runs
  kRuns,     ///< whole runs, balanced over terrains
  kTerrain,  ///< one terrain left out
  kTime,     ///< blocks of time in each run, with a gap
};

struct Options {
  learn::TrainOptions train;  ///< what is not swept: method, modalities, tolerance
  /// Values by axis: "lambda1", "lambda2", "history", "delay", "kp_speed", … An axis left out gets defaults.
  std::map<std::string, std::vector<double>> grid;
  std::size_t sample = 0;  ///< score only this many points, drawn by the seed; 0: all
  Score score = Score::kReplay;
  Split split = Split::kAuto;
  std::optional<int> folds;
  std::vector<std::string> tracks;  ///< for kClosedLoop; empty: its default
  std::uint64_t seed = 0;
  Reference reference = Reference::kPolicy;  ///< for kClosedLoop
  /// Replay searches a grid whose penalties and settings are all left to their defaults, unless this is set.
  bool exhaustive = false;
  double search_tolerance = 3e-3;  ///< the relative duality gap of a search's fits, in place of train.tolerance
};

/// Part `index` of `count`, from 1.
struct Shard {
  std::size_t index = 1;
  std::size_t count = 1;
};

struct RunSummary {
  std::size_t cells = 0;   ///< of this shard
  std::size_t scored = 0;  ///< by this call; the rest were already there
  std::vector<std::string> warnings;
};

/// Scores the shard's cells that `folder` lacks, and saves each at once. Several shards may share the folder.
/// Throws an Error if it holds a sweep of other data or options, or an unsharded sweep is at work in it.
RunSummary run(const data::Dataset& dataset, const Options& options, const std::filesystem::path& folder,
               Shard shard = {});

/// A point of the grid over all folds. Lower scores are better.
struct ScoredPoint {
  std::vector<double> values;  ///< one for each of Results::axes
  double score = 0;            ///< the mean; infinite if a fold has no finite score
  double standard_error = 0;   ///< 0 with one fold
};

struct Results {
  Options options;
  std::vector<std::string> axes;    ///< lambda1, lambda2, history and delay, then those that need no refit
  std::string folds;                ///< in words
  std::vector<ScoredPoint> points;  ///< all that were scored, in ascending order
  std::size_t best = 0;
  std::size_t one_standard_error = 0;   ///< the simplest point within a standard error of the best
  control::TrainingRecord convergence;  ///< of a fit from zero on all runs, at the best point
  std::vector<std::string> warnings;
  bool simulated_runs = false;  ///< some of the dataset comes from the simulator
};

/// Gathers all cells, and writes results.csv, summary.csv, best.json and one_se.json into `folder`.
/// Throws an Error if a cell is missing.
Results merge(const data::Dataset& dataset, const Options& options, const std::filesystem::path& folder);

}  // namespace terrain::eval::sweep
