#pragma once

#include <array>
#include <map>
#include <set>

#include "terrain/eval/trial_results.hpp"

namespace terrain::eval {

/// Counts how large each column's commands are, and how many are unlike any that were recorded on their terrain: more
/// than a cell away, on a grid of tenths of the range.
class CommandTally {
 public:
  /// For two or three behaviors.
  CommandTally(const data::Dataset& dataset, Eigen::VectorXd range);

  /// `terrain` is the label of a recorded run.
  void add(const data::Run& driven, const std::string& terrain);
  /// Of those of `methods` that have driven, in order.
  std::vector<CommandUse> uses(const std::vector<std::string>& methods) const;

 private:
  using Cell = std::array<long, 3>;
  struct Count {
    Eigen::RowVectorXd largest;
    double frames = 0;
    double outside = 0;
  };

  Cell cell_of(const Eigen::Ref<const Eigen::RowVectorXd>& command) const;

  Eigen::VectorXd range_;
  std::map<std::string, std::set<Cell>> covered_;
  std::map<std::string, Count> counts_;
};

}  // namespace terrain::eval
