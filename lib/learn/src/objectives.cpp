#include "objectives.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "terrain/learn/ride_along.hpp"

namespace terrain::learn {
namespace {

using data::RowMatrix;
using data::Span;

/// actual − command at `count` frames from `first`.
RowMatrix differences(const data::Run& run, Eigen::Index first, Eigen::Index count) {
  return run.actual.middleRows(first, count) - run.sent().middleRows(first, count);
}

double total_variation(const RowMatrix& values) {
  const Eigen::RowVectorXd mean = values.colwise().mean();
  return (values.rowwise() - mean).squaredNorm();
}

/// Eq. 5: the differences at lags D … D + c − 1 explain the target together with the features.
void add_differences(const TrainingSet& set, const Window& window, solver::Problem& problem) {
  const Eigen::Index r = problem.targets.cols();
  problem.plain_group_width = r;
  problem.plain = set.stack(window, [&](const Span& instances, const Span&) {
    RowMatrix rows(instances.size(), window.history * r);
    for (Eigen::Index lag = 0; lag < window.history; ++lag) {
      rows.middleCols(lag * r, r) =
          differences(set.dataset().runs[instances.run], instances.begin - window.before - lag, instances.size());
    }
    return rows;
  });
}

/// Adds an indicator of each terrain to the targets, scaled so that together they vary as much as the behaviors.
void add_terrain_head(const TrainingSet& set, const Window& window, RowMatrix& targets,
                      std::vector<std::string>& warnings) {
  std::map<std::string, std::size_t> terrains;  // to a run that has it
  for (const std::size_t run : set.runs_with(window)) terrains.emplace(set.dataset().runs[run].terrain, run);
  if (terrains.size() < 2) return;
  if (terrains.contains("")) {
    warnings.push_back(data::describe(set.dataset().runs[terrains[""]]) +
                       " has no terrain label, so the policy is learned without the terrain head");
    return;
  }
  const auto count = static_cast<Eigen::Index>(terrains.size());
  const RowMatrix head = set.stack(window, [&](const Span& instances, const Span&) {
    RowMatrix rows = RowMatrix::Zero(instances.size(), count);
    rows.col(std::distance(terrains.begin(), terrains.find(set.dataset().runs[instances.run].terrain))).setOnes();
    return rows;
  });
  const double weight = std::sqrt(total_variation(targets) / total_variation(head));
  targets.conservativeResize(Eigen::NoChange, targets.cols() + count);
  targets.rightCols(count) = weight * head;
}

}  // namespace

Window policy_window(const TrainOptions& options) {
  return {.history = uses_history(options.method) ? options.history : 1,
          .before = uses_delay(options.method) ? options.delay : 0};
}

solver::Problem policy_problem(const TrainingSet& set, const TrainOptions& options,
                               std::vector<std::string>& warnings) {
  const Window window = policy_window(options);
  solver::Problem problem = set.problem(window, [&set, method = options.method](const Span& instances, const Span&) {
    return RowMatrix(imitated(method, set.dataset().runs[instances.run]).middleRows(instances.begin, instances.size()));
  });
  if (uses_lambda2(options.method)) {
    add_differences(set, window, problem);
  } else if (uses_history(options.method)) {
    add_terrain_head(set, window, problem.targets, warnings);
  }
  return problem;
}

}  // namespace terrain::learn
