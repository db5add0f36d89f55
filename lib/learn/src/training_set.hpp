#pragma once

#include <functional>
#include <string>
#include <vector>

#include "terrain/data/dataset.hpp"
#include "terrain/solver/solver.hpp"

namespace terrain::learn {

/// Which frames of a valid stretch are instances: those with history − 1 + `before` frames before them and `after`
/// frames after them.
struct Window {
  int history = 1;
  int before = 0;
  int after = 0;

  Eigen::Index frames() const { return Eigen::Index{history} + before + after; }
};

/// Gives a row for each of the `instances`, which lie in the valid `stretch`.
using RowsOf = std::function<data::RowMatrix(const data::Span& instances, const data::Span& stretch)>;

/// The valid frames of some spans, and the scaling of some modalities over them.
class TrainingSet {
 public:
  /// Every run has the modalities. Throws an Error if no frame is valid.
  TrainingSet(const data::Dataset& dataset, const std::vector<data::Span>& spans, std::vector<std::string> modalities);

  const data::Dataset& dataset() const { return dataset_; }
  const std::vector<data::Span>& stretches() const { return stretches_; }
  const std::vector<std::string>& modalities() const { return modalities_; }

  const solver::Scaling& scaling(std::size_t modality) const { return scalings_[modality]; }

  /// Some of the valid frames, with the scaling of all.
  TrainingSet part(std::vector<data::Span> stretches) const {
    TrainingSet some = *this;
    some.stretches_ = std::move(stretches);
    return some;
  }

  /// The indices of the runs that have an instance, in order.
  std::vector<std::size_t> runs_with(const Window& window) const;

  /// The rows of all instances. Throws an Error if there is none.
  data::RowMatrix stack(const Window& window, const RowsOf& rows_of) const;

  /// Eq. 1 for any targets; the solver takes it from there.
  solver::Problem problem(const Window& window, const RowsOf& targets) const;

  /// The first `outputs` columns of a solution to such a problem.
  control::LaggedMap lagged_map(const solver::Solution& solution, Eigen::Index outputs) const;

 private:
  solver::Stretch view(const data::Span& span) const;

  const data::Dataset& dataset_;
  std::vector<data::Span> stretches_;
  std::vector<std::string> modalities_;
  std::vector<solver::Scaling> scalings_;
};

}  // namespace terrain::learn
