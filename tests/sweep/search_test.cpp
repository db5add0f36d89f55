#include "terrain/sweep/search.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "support/testing.hpp"
#include "terrain/base/random.hpp"

namespace terrain::eval::sweep {
namespace {

/// With λ1 from 1 to 320, and λ2 from 0.0032 to 3.2.
std::vector<SearchSpace> default_spaces() {
  Grid grid = make_grid({});
  add_penalties(grid, control::Method::kConsistent, {1000, 10});
  return search_spaces(grid);
}

struct Searched {
  std::map<Point, double> scores;
  Point best;
};

/// Searches a score of log10 λ1 and log10 λ2.
Searched searched(const std::function<double(double, double)>& landscape,
                  const SearchSpace& space = default_spaces().back()) {
  Searched result;
  search(space, [&](const Point& point) {
    const double score = landscape(std::log10(point[kLambda1]), std::log10(point[kLambda2]));
    EXPECT_TRUE(result.scores.emplace(point, score).second) << "scored twice";
    if (result.best.empty() || score < result.scores[result.best]) result.best = point;
    return score;
  });
  return result;
}

TEST(SweepSearch, FindsTheBottomOfAnyTiltedBowlInsideOrPastTheGrid) {
  const SearchSpace space = default_spaces().back();
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Random random(seed);
    const double x0 = random.uniform(-2.5, 3);
    const double y0 = random.uniform(-4, 1.5);
    const double tilt = random.uniform(-0.3, 0.3);
    const auto bowl = [&](double x, double y) {
      return 1 + (x - x0) * (x - x0) + tilt * (x - x0) * (y - y0) + (y - y0) * (y - y0);
    };
    double lowest = HUGE_VAL;
    for (const double x : space[kLambda1].values) {
      for (const double y : space[kLambda2].values) lowest = std::min(lowest, bowl(std::log10(x), std::log10(y)));
    }
    Searched found = searched(bowl);
    EXPECT_LT(found.scores[found.best], 1.05 * lowest) << seed;
    EXPECT_LT(found.scores.size(), 32) << seed;  // of 91
  }
}

TEST(SweepSearch, GivesUpSmallPenaltiesOnceTheScoreHasRisenTwice) {
  const Searched found = searched([](double x, double y) { return 1 + std::abs(x - 2) + std::abs(y + 1.5); });
  EXPECT_THAT(found.best, testing::ElementsAre(100, 0.032, 30, 0));
  EXPECT_EQ(found.scores.begin()->first[kLambda1], 10);
  EXPECT_EQ(found.scores.size(), 7);
}

TEST(SweepSearch, CrossesOneRiseToADeeperValley) {
  const std::vector<double> by_half_decade = {0.22, 0.32, 0.31, 0.25, 0.19, 0.21};
  const Searched found = searched([&](double x, double) {
    const auto index = static_cast<std::size_t>(std::lround(2 * (2.5 - x)));
    return index < by_half_decade.size() ? by_half_decade[index] : 1;
  });
  EXPECT_EQ(found.best[kLambda1], 3.2);
}

TEST(SweepSearch, TakesNoRoundingOnAPlateauForARise) {
  EXPECT_EQ(searched([](double x, double) { return x > 0.6 ? 1 - 1e-9 * x : 0.2 + std::abs(x); }).best[kLambda1], 1);
}

TEST(SweepSearch, StaysInsideTheGridWhereNothingIsGainedOrNothingIsFinite) {
  for (const double level : {1.0, HUGE_VAL, double{NAN}}) {
    for (const auto& entry : searched([&](double x, double) { return level + 1e-6 * x; }).scores) {
      EXPECT_THAT(entry.first[kLambda1], testing::AllOf(testing::Ge(1), testing::Le(320)));
      EXPECT_THAT(entry.first[kLambda2], testing::AllOf(testing::Ge(0.0032), testing::Le(3.2)));
    }
  }
}

TEST(SweepSearch, NeverReachesThePenaltyThatZeroesThePolicy) {
  const auto flattest_wins = [](double x, double) { return 10 - x; };
  EXPECT_EQ(searched(flattest_wins).best[kLambda1], 560);
  EXPECT_EQ(searched(flattest_wins, default_spaces().front()).best[kLambda1], 320);
}

}  // namespace
}  // namespace terrain::eval::sweep
