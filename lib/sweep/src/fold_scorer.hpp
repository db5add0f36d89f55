#pragma once

#include <optional>
#include <set>
#include <string>

#include "cell_store.hpp"
#include "plan.hpp"

namespace terrain::eval::sweep {

/// What every way of scoring cells works with.
struct Job {
  const data::Dataset& dataset;
  const Options& options;
  const Plan& plan;
  const CellStore& store;
};

/// What the fits say of the data. It is the same for all of them, so the first counts; merge() counts the fits that
/// did not converge.
void note_warnings(const learn::TrainSummary& fit, std::set<std::string>& warnings);

CellResult cell_of(const learn::TrainSummary& fit, double score);

/// Scores points on one fold by replay, each fit starting from the one before.
class FoldScorer {
 public:
  /// `guide` is as for a Trainer, and may be null.
  FoldScorer(const Job& job, std::size_t fold, const learn::TrainOptions& train, const learn::Trainer* guide);

  /// Gathers the statistics for the point's history and delay, which score() would do otherwise.
  void prepare(const Point& point);

  /// Also saves the cell.
  CellResult score(const Point& point);

  const std::set<std::string>& warnings() const { return warnings_; }

 private:
  void fit(const Point& point);
  double scored(const std::optional<double>& score) const;

  const Job& job_;
  std::size_t fold_;
  learn::TrainOptions train_;
  learn::Trainer trainer_;
  Point fitted_at_;
  learn::TrainResult fit_;
  double policy_score_ = 0;
  std::set<std::string> warnings_;
};

}  // namespace terrain::eval::sweep
