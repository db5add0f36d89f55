#include "twin/command_tally.hpp"

namespace terrain::eval {

CommandTally::CommandTally(const data::Dataset& dataset, Eigen::VectorXd range) : range_(std::move(range)) {
  std::map<std::string, std::set<Cell>> recorded;
  for (const data::Span& span : data::valid_stretches(dataset, data::whole_runs(dataset))) {
    const data::Run& run = dataset.runs[span.run];
    std::set<Cell>& cells = recorded.try_emplace(run.terrain, std::set{Cell{}}).first->second;  // it can always stand
    for (Eigen::Index frame = span.begin; frame < span.end; ++frame) cells.insert(cell_of(run.sent().row(frame)));
  }
  for (const auto& [terrain, cells] : recorded) {
    for (const Cell& cell : cells) {
      for (int near = 0; near < 27; ++near) {
        covered_[terrain].insert({cell[0] + near % 3 - 1, cell[1] + near / 3 % 3 - 1, cell[2] + near / 9 - 1});
      }
    }
  }
}

CommandTally::Cell CommandTally::cell_of(const Eigen::Ref<const Eigen::RowVectorXd>& command) const {
  Cell cell{};
  for (Eigen::Index axis = 0; axis < range_.size(); ++axis)
    cell.at(axis) = std::lround(10 * command[axis] / range_[axis]);
  return cell;
}

void CommandTally::add(const data::Run& driven, const std::string& terrain) {
  Count& count = counts_.try_emplace(driven.method, Count{0 * range_}).first->second;
  count.largest = count.largest.cwiseMax(driven.command.cwiseAbs().colwise().maxCoeff());
  count.frames += static_cast<double>(driven.size());
  const std::set<Cell>& covered = covered_.at(terrain);
  for (const auto& command : driven.command.rowwise()) count.outside += covered.contains(cell_of(command)) ? 0 : 1;
}

std::vector<CommandUse> CommandTally::uses(const std::vector<std::string>& methods) const {
  std::vector<CommandUse> all;
  for (const std::string& method : methods) {
    if (!counts_.contains(method)) continue;
    const Count& count = counts_.at(method);
    all.push_back({method, {count.largest.begin(), count.largest.end()}, count.outside / count.frames});
  }
  return all;
}

}  // namespace terrain::eval
