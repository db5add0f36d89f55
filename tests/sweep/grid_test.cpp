#include <cmath>
#include <set>

#include "support/testing.hpp"
#include "terrain/sweep/choice.hpp"
#include "terrain/sweep/grid.hpp"

namespace terrain::eval::sweep {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Options grid_options(control::Method method, std::map<std::string, std::vector<double>> grid) {
  Options options;
  options.train.method = method;
  options.grid = std::move(grid);
  return options;
}

Grid consistent_grid(std::map<std::string, std::vector<double>> values) {
  return make_grid(grid_options(control::Method::kConsistent, std::move(values)));
}

TEST(SweepGrid, DefaultPenaltiesFallFromLambdaMax) {
  Grid grid = consistent_grid({});
  add_penalties(grid, control::Method::kConsistent, {1000, 10});
  EXPECT_THAT(grid.values[kLambda1], ElementsAre(1, 3.2, 10, 32, 100, 320));
  EXPECT_THAT(grid.values[kLambda2], ElementsAre(0.0032, 0.032, 0.32, 3.2));
  EXPECT_THAT(grid.values[kHistory], ElementsAre(5, 15, 30));
  EXPECT_THAT(consistent_grid({{"lambda1", {2, 1, 2}}}).values[kHistory], ElementsAre(15));
}

TEST(SweepGrid, AnAxisThatTheMethodLacksCollapsesWithAWarning) {
  const Grid grid = make_grid(grid_options(control::Method::kLfd, {{"lambda1", {2, 1, 2}}, {"history", {5, 9}}}));
  EXPECT_THAT(points_of(grid, 0, 0), ElementsAre(Point{1, 0, 1, 0}, Point{2, 0, 1, 0}));
  EXPECT_THAT(grid.warnings, ElementsAre(HasSubstr("--history is ignored")));
}

TEST(SweepGrid, RefusesBadValues) {
  const auto error = [](const char* axis, double value) {
    return test::error_of([&] { make_grid(grid_options(control::Method::kTralPi, {{axis, {value}}})); });
  };
  EXPECT_THAT(error("lambda1", -1), HasSubstr("--lambda1: cannot be -1"));
  EXPECT_THAT(error("lambda1", NAN), HasSubstr("--lambda1"));
  EXPECT_THAT(error("history", 2.5), HasSubstr("whole numbers"));
  EXPECT_THAT(error("history", 0), HasSubstr("from 1"));
  EXPECT_THAT(error("kp_yaw", 1), HasSubstr("--score closed-loop"));
  EXPECT_THAT(error("lambda3", 1), HasSubstr("not an axis"));
}

TEST(SweepGrid, GainAxesSetTheirOwnBehavior) {
  Options options = grid_options(control::Method::kTralPi, {});
  options.score = Score::kClosedLoop;
  const Grid grid = make_grid(options);
  control::Model model;
  model.pi = {Eigen::Vector2d::Zero(), Eigen::Vector2d::Zero()};
  const std::map<std::string, double> gains = {{"kp_speed", 1}, {"kp_yaw", 2}, {"ki_speed", 3}, {"ki_yaw", 4}};
  for (std::size_t axis = kFitAxes; axis < grid.axes.size(); ++axis) {
    grid.axes[axis]->set(model, gains.at(grid.axes[axis]->name));
  }
  EXPECT_THAT(model.pi.proportional, ElementsAre(1, 2));
  EXPECT_THAT(model.pi.integral, ElementsAre(3, 4));
}

TEST(SweepGrid, OnlyDefaultPenaltiesAreSearched) {
  EXPECT_TRUE(consistent_grid({}).searched);
  EXPECT_TRUE(consistent_grid({{"history", {3, 9}}, {"lambda1", {}}}).searched);
  EXPECT_FALSE(consistent_grid({{"lambda1", {1}}}).searched);
  EXPECT_FALSE(consistent_grid({{"lambda2", {1}}}).searched);
  Options options;
  options.score = Score::kClosedLoop;
  EXPECT_FALSE(make_grid(options).searched);
}

TEST(SweepGrid, EverySettingOfTheControllerIsAnAxisWithinItsRange) {
  Options options = grid_options(control::Method::kConsistentPlus, {});
  const Grid grid = make_grid(options);
  ASSERT_EQ(grid.axes.size(), kFitAxes + control::drive_settings().size());
  std::size_t axis = kFitAxes;
  for (const control::DriveSetting& setting : control::drive_settings()) {
    EXPECT_EQ(flag_of(*grid.axes[axis]), std::string("--") + setting.name);
    control::Model model;
    EXPECT_THAT(grid.values[axis], testing::Contains(model.drive.tuning.*setting.value));
    EXPECT_THAT(grid.values[axis], testing::Each(testing::Le(setting.largest)));
    EXPECT_THAT(grid.beyond[axis], testing::Each(testing::Le(setting.largest)));
    grid.axes[axis]->set(model, 0.123);
    EXPECT_EQ(model.drive.tuning.*setting.value, 0.123);
    options.grid = {{grid.axes[axis++]->name, {2 * setting.largest}}};
    EXPECT_THAT(test::error_of([&] { make_grid(options); }), HasSubstr("give numbers from 0 to"));
  }
}

TEST(SweepGrid, ASampleIsASeededSubset) {
  const Grid grid = consistent_grid({{"lambda1", {1, 2, 3, 4}}, {"lambda2", {1, 2, 3}}, {"history", {1, 2, 3}}});
  const std::vector<Point> sample = points_of(grid, 10, 1);
  EXPECT_EQ(std::set(sample.begin(), sample.end()).size(), 10);
  EXPECT_THAT(sample, testing::IsSubsetOf(points_of(grid, 0, 1)));
  EXPECT_EQ(sample, points_of(grid, 10, 1));
  EXPECT_NE(sample, points_of(grid, 10, 2));
  EXPECT_EQ(points_of(grid, 99, 1).size(), 36);
}

TEST(SweepGrid, AChainMovesOneStepAtATime) {
  const auto points = points_of(consistent_grid({{"lambda1", {1, 2}}, {"lambda2", {5, 6}}, {"history", {3, 4}}}), 0, 0);
  const auto chains = chains_of(points);
  ASSERT_EQ(chains.size(), 2);
  std::vector<Point> walk;
  for (const std::size_t point : chains[1]) walk.push_back(points[point]);
  EXPECT_THAT(walk, ElementsAre(Point{2, 6, 4, 0}, Point{2, 5, 4, 0}, Point{1, 5, 4, 0}, Point{1, 6, 4, 0}));
}

TEST(SweepChoice, MeanAndStandardError) {
  const ScoredPoint point = over_folds({}, {1, 2, 6});
  EXPECT_DOUBLE_EQ(point.score, 3);
  EXPECT_DOUBLE_EQ(point.standard_error, std::sqrt(7.0 / 3));
  EXPECT_EQ(over_folds({}, {1}).standard_error, 0);
  EXPECT_EQ(over_folds({}, {1, HUGE_VAL}).score, HUGE_VAL);
}

TEST(SweepChoice, UnderTheSpeedScoreASmallerLambda2MustGainClearly) {
  Options options;
  options.score = Score::kSpeed;
  const std::vector<ScoredPoint> points = {
      {{1, 1, 5, 0}, 1.0}, {{1, 2, 5, 0}, 1.003}, {{1, 3, 5, 0}, 1.004}, {{1, 4, 5, 0}, 1.01}, {{2, 9, 5, 0}, 1.001}};
  EXPECT_EQ(best_of(points, make_grid(options)), 2);
  EXPECT_EQ(best_of(points, make_grid({})), 0);
}

TEST(SweepChoice, TheSimplestHasTheLargestPenaltiesThenTheShortestHistory) {
  const std::vector<ScoredPoint> points = {
      {{1, 9, 5, 0}, 1.0}, {{2, 1, 15, 0}, 1.1}, {{2, 1, 5, 0}, 1.3}, {{2, 1, 5, 3}, 1.2}, {{3, 1, 5, 0}, 2.0}};
  EXPECT_EQ(simplest_within(points, consistent_grid({}), 1.0), 0);
  EXPECT_EQ(simplest_within(points, consistent_grid({}), 1.15), 1);
  EXPECT_EQ(simplest_within(points, consistent_grid({}), 1.5), 3);
}

}  // namespace
}  // namespace terrain::eval::sweep
