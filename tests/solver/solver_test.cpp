#include <cmath>

#include "example.hpp"
#include "support/testing.hpp"
#include "terrain/base/parallel.hpp"

namespace terrain::solver {
namespace {

Options options_for(const Penalties& penalties, Algorithm algorithm = Algorithm::kSubspace) {
  Options options;
  options.algorithm = algorithm;
  options.penalties = penalties;
  return options;
}

/// Solves at a share of the largest penalties, and holds the claims against the inputs written out.
Solution solve_and_check(const Example& example, Solver& solver, double share,
                         Algorithm algorithm = Algorithm::kSubspace) {
  const Penalties largest = solver.largest_penalties();
  const Penalties penalties{share * largest.lagged + 1e-12, share * largest.plain + 1e-12};
  Solution solution = solver.solve(options_for(penalties, algorithm));
  const Certificate truth = example.check(solution, penalties);
  EXPECT_TRUE(solution.converged) << "share " << share;
  EXPECT_LE(truth.gap, 1.001e-6) << "share " << share;
  EXPECT_NEAR(solution.iterations.back().objective / truth.objective, 1, 1e-8) << "share " << share;
  for (std::size_t i = 1; i < solution.iterations.size(); ++i) {
    EXPECT_LE(solution.iterations[i].objective, solution.iterations[i - 1].objective * (1 + 1e-9)) << "iteration " << i;
  }
  return solution;
}

void check_path(const Example& example) {
  Solver solver(example.problem());
  for (const double share : {1e-5, 0.5, 0.05, 1e-3}) solve_and_check(example, solver, share);
}

TEST(Solver, BothAlgorithmsDescendMonotonicallyToTheSameOptimum) {
  const Example example;
  for (const double share : {0.3, 1e-2, 1e-5}) {
    Solver solver(example.problem());
    const double fast = solve_and_check(example, solver, share).iterations.back().objective;
    const double paper = solve_and_check(example, solver, share, Algorithm::kReweighted).iterations.back().objective;
    EXPECT_NEAR(fast / paper, 1, 1e-6);
  }
}

TEST(Solver, OneColumnGivesTheSoftThreshold) {
  const Example example({.history = 1, .widths = {1}, .plain_groups = 0, .outputs = 1});
  const Matrix x = example.inputs();  // standardised over exactly these rows
  const double correlation = dot(x, example.targets);
  const Solution solution = Solver(example.problem()).solve(options_for({std::abs(correlation) / 2, 0}));
  EXPECT_NEAR(solution.lagged_weights[0](0, 0), 0.75 * correlation / static_cast<double>(x.rows()), 1e-9);
  EXPECT_NEAR(solution.intercept[0], example.targets.mean(), 1e-12);
}

TEST(Solver, TheLargestPenaltiesAreWhereAllWeightsBecomeExactlyZero) {
  const Example example;
  Solver solver(example.problem());
  const auto norm = [&](double lagged, double plain) {
    const Penalties largest = solver.largest_penalties();
    const Solution solution = solver.solve(options_for({lagged * largest.lagged, plain * largest.plain}));
    double sum = solution.plain_weights.norm();
    for (const Matrix& weights : solution.lagged_weights) sum += weights.norm();
    return sum;
  };
  EXPECT_GT(norm(0.99, 1.01), 0);
  EXPECT_GT(norm(1.01, 0.99), 0);
  EXPECT_EQ(norm(1.01, 1.01), 0);
}

TEST(Solver, RecoversPlantedGroupsAndGivesExactZerosElsewhere) {
  Example example({.stretches = {300, 200}});
  Random random(5);
  const Matrix inputs = example.inputs();
  example.targets = 0.1 * random_matrix(random, inputs.rows(), 2);
  example.targets.col(0) += inputs.col(2 * 11 + 5);  // the second source, two frames ago
  example.targets.col(1) -= example.plain.col(4);    // the last plain group
  const Solution solution = Solver(example.problem()).solve(options_for({60, 60}));
  EXPECT_EQ(solution.lagged_weights[0].norm() + solution.lagged_weights[2].norm(), 0);
  EXPECT_EQ(solution.plain_weights.topRows(4).norm(), 0);
  EXPECT_NEAR(solution.lagged_weights[1](2 * 2, 0), 1, 0.25);
  EXPECT_NEAR(solution.plain_weights(4, 1), -1, 0.1);
}

TEST(Solver, ReachesTheGapOnRandomShapes) {
  for (std::uint64_t seed = 0; seed < 25; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const auto from_one_to = [&](std::size_t most) { return 1 + static_cast<Index>(random.index(most)); };
    Shape shape{static_cast<int>(from_one_to(6)), {}, {}, from_one_to(5) - 1, from_one_to(4)};
    for (Index i = from_one_to(4); i > 0; --i) shape.widths.push_back(from_one_to(20));
    for (Index i = from_one_to(4); i > 0; --i) shape.stretches.push_back(shape.history + from_one_to(60));
    check_path(Example(shape, seed));
  }
}

TEST(Solver, ReachesTheGapWithMoreInputsThanInstances) {
  check_path(Example({.history = 8, .widths = {30, 12, 3}, .stretches = {60, 50}}));
}

TEST(Solver, ReachesTheGapWithConstantRepeatedCollinearAndHeldColumns) {
  Example example({.history = 6, .widths = {12, 12, 4, 3}, .stretches = {240, 150}});
  Example::Floats& first = example.frames[0];
  for (Index frame = 0; frame < first.rows(); ++frame) first.row(frame) = first.row(frame / 3 * 3);
  first.col(0).setConstant(0.3F);
  first.col(1) = first.col(2);
  example.frames[1] = first;
  example.frames[2].col(3) = 1 - example.frames[2].leftCols(3).rowwise().sum().array();
  example.frames[3].setZero();
  example.plain.middleCols(2, 2) = example.plain.leftCols(2);
  check_path(example);
  example.plain.setZero();
  check_path(example);
}

TEST(Solver, ConstantTargetsGiveOnlyAnIntercept) {
  Example example;
  example.targets.setConstant(0.1);
  for (const Algorithm algorithm : {Algorithm::kSubspace, Algorithm::kReweighted, Algorithm::kRidge}) {
    const Solution solution = Solver(example.problem()).solve(options_for({1, 1}, algorithm));
    EXPECT_TRUE(solution.converged);
    EXPECT_EQ(solution.lagged_weights[0].norm(), 0);
    EXPECT_EQ(solution.intercept, Eigen::Vector2d(0.1, 0.1));
  }
}

TEST(Solver, WithoutPenaltiesAllAlgorithmsStopOnTheGradientAtLeastSquares) {
  Example example;
  example.frames[0].col(1) = example.frames[0].col(0);
  Matrix inputs = example.inputs();
  Matrix residual = example.targets;
  centre_columns(inputs);
  centre_columns(residual);
  for (Index j = 0; j < inputs.cols(); ++j) {  // Gram–Schmidt
    if (inputs.col(j).norm() < 1e-9) continue;
    const Matrix unit = inputs.col(j).normalized();
    add_product(residual, unit, transposed_product(unit, residual), -1);
    add_product(inputs, unit, transposed_product(unit, inputs), -1);
  }
  for (const Algorithm algorithm : {Algorithm::kSubspace, Algorithm::kReweighted, Algorithm::kRidge}) {
    const Solution solution = Solver(example.problem()).solve(options_for({0, 0}, algorithm));
    EXPECT_TRUE(solution.converged && solution.stopped_on_gradient);
    EXPECT_NEAR(solution.iterations.back().objective / residual.squaredNorm(), 1, 1e-8);
  }
}

TEST(Solver, ALongPathKeepsItsCertificatesAlsoWhereCovariancesWouldBeTooCoarse) {
  const Example example({.history = 5, .widths = {14, 9, 6}, .stretches = {700, 500}});
  Solver solver(example.problem());
  for (const double share : {0.3, 0.1, 1e-2, 1e-3, 1e-4, 3e-9, 1e-2}) solve_and_check(example, solver, share);
}

TEST(Solver, ResultsDependNeitherOnThreadsNorOnSolvesBeforeARestart) {
  const Example example({.history = 8, .widths = {30, 20}, .stretches = {1200, 700, 600}});
  Solver solver(example.problem());
  std::vector<Matrix> results;
  for (const int threads : {1, 3}) {
    set_thread_count(threads);
    solver.restart();
    solver.solve(options_for({100, 10}));
    results.push_back(solver.solve(options_for({10, 10})).lagged_weights[0]);
  }
  set_thread_count(0);
  EXPECT_EQ(results[0], results[1]);
}

TEST(Solver, SaysWhenItHasNotConverged) {
  const Example example({.history = 8, .widths = {9, 9}, .stretches = {400}});
  Options options = options_for({0.1, 0.1});
  options.max_iterations = 2;
  const Solution cut_short = Solver(example.problem()).solve(options);
  EXPECT_FALSE(cut_short.converged);
  EXPECT_EQ(cut_short.iterations.size(), 2);

  options.max_iterations = 100000;
  options.penalties = {1e-30, 1e-30};  // no gradient is that precise
  const Solution stalled = Solver(example.problem()).solve(options);
  EXPECT_FALSE(stalled.converged);
  EXPECT_LT(stalled.iterations.size(), 1000);
}

TEST(Solver, RefusesShapesThatDisagreeAndNumbersThatOverflow) {
  Example example;
  Problem problem = example.problem();
  problem.history += 1;
  EXPECT_THROW(Solver{problem}, std::invalid_argument);
  example.targets *= 1e200;
  EXPECT_THAT(test::error_of([&] {
                Solver(example.problem()).solve(options_for({1, 1}));
              }),
              testing::HasSubstr("overflows"));
}

}  // namespace
}  // namespace terrain::solver
