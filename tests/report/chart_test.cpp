#include <cmath>
#include <limits>

#include "support/testing.hpp"
#include "terrain/base/random.hpp"
#include "terrain/report/charts.hpp"
#include "terrain/report/line_chart.hpp"

namespace terrain::report {
namespace {

/// The outline of the first curve of a chart.
std::string curve_of(const LineChart& chart) {
  const std::string svg = to_svg(chart);
  const std::size_t end = svg.find(R"(" fill="none" stroke="#0072b2")");
  const std::size_t begin = svg.rfind('"', end - 1) + 1;
  return svg.substr(begin, end - begin);
}

// The plot area runs from x = 68 to 500 and from y = 272 up to 32.
TEST(Chart, PointsLieWhereTheAxesSay) {
  EXPECT_EQ(curve_of({"", {}, {}, {{"", {0, 2, 8}, {0, 5, 10}}}}), "M68.0 272.0 176.0 152.0 500.0 32.0");
  EXPECT_EQ(curve_of({"", {}, {"", true}, {{"", {0, 2, 8}, {0.01, 1, 100}}}}), "M68.0 272.0 176.0 152.0 500.0 32.0");
}

TEST(Chart, EqualScalesKeepASquareSquare) {
  EXPECT_EQ(curve_of({"", {}, {}, {{"", {0, 10}, {0, 10}}}, true}), "M164.0 272.0 404.0 32.0");
}

TEST(Chart, AMissingPointLeavesAGap) {
  EXPECT_EQ(curve_of({"", {}, {}, {{"", {0, 2, 8}, {0, NAN, 10}}}}), "M68.0 272.0M500.0 32.0");
}

TEST(Chart, CountsGetWholeTicks) {
  EXPECT_THAT(to_svg(LineChart{"", {}, {}, {{"", {1, 2}, {10, 90}}}}), testing::Not(testing::HasSubstr(">1.2<")));
  EXPECT_THAT(to_svg(LineChart{"", {}, {}, {{"", {1, 1.9}, {10, 90}}}}), testing::HasSubstr(">1.2<"));
}

TEST(Chart, RefusesVectorsOfDifferentLengths) {
  EXPECT_THAT(test::error_of([] { to_svg(LineChart{"", {}, {}, {{"odd", {0, 1}, {0}}}}); }), testing::HasSubstr("odd"));
}

TEST(Chart, AnyNumbersGiveFiniteCoordinates) {
  constexpr double kLargest = std::numeric_limits<double>::max();
  const std::vector<double> awkward = {0, -1, 1, 1 + 1e-15, 1e-300, 1e300, kLargest, -kLargest, NAN, HUGE_VAL, 3e9};
  Random random(2);
  for (int round = 0; round < 300; ++round) {
    Series series;
    for (std::size_t count = random.index(4); count > 0; --count) {
      for (auto* values : {&series.x, &series.y, &series.low, &series.high}) {
        values->push_back(awkward[random.index(awkward.size())]);
      }
    }
    const std::string svg = to_svg(LineChart{"", {"", round % 2 == 0}, {"", round % 3 == 0}, {series}, round % 6 == 1});
    EXPECT_EQ(svg.find("nan"), std::string::npos) << svg;
    EXPECT_EQ(svg.find("inf"), std::string::npos) << svg;
    EXPECT_LT(svg.size(), 10000);
  }
}

TEST(Chart, SpeaksOfIntervalsOnlyIfItDrawsOne) {
  DotChart chart{"Title", "Mean", {"a", "b"}, {{"", {{1}, {2}}}}};
  EXPECT_EQ(to_svg(chart).find("interval"), std::string::npos);
  chart.series[0].dots[1] = {2, 1, 3};
  EXPECT_NE(to_svg(chart).find("Mean, with 95% interval"), std::string::npos);
}

TEST(Chart, BarsAreAsLongAsTheirValues) {
  const std::string svg = to_svg(BarChart{"", "", {"a<b", "c"}, {1, 0.25}});
  EXPECT_THAT(svg, testing::AllOf(testing::HasSubstr("a&lt;b"), testing::HasSubstr(R"(width="436.2")"),
                                  testing::ContainsRegex("width=\"109.[01]\"")));
}

TEST(Chart, TheHeatMapOutlinesItsLowestCell) {
  const std::string svg = to_svg(HeatMap{"", "", "", "", {"1", "2"}, {"3", "4"}, {5, NAN, 7, 2}});
  EXPECT_THAT(svg, testing::HasSubstr(R"(<rect x="291.5" y="33.5" width="207.0" height="57.0" fill="none")"));
}

}  // namespace
}  // namespace terrain::report
