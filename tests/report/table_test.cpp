#include "terrain/report/table.hpp"

#include <fmt/core.h>

#include <sstream>

#include "support/testing.hpp"
#include "terrain/report/escape.hpp"

namespace terrain::report {
namespace {

using testing::HasSubstr;

Table small_table() {
  Table table{"t", "Title", "Note.", {{"", "Terrain"}, {"Time (s)", "a"}, {"Time (s)", "b"}}, 1, {}};
  table.rows = {{text_cell("=sand"), number_cell(1.25, 1), number_cell(10.5, 1)},
                {text_cell("rock"), number_cell(std::nullopt, 1), number_cell(3, 1)}};
  table.rows[0][1].best = true;
  table.rows[0][2].detail = "±0.4";
  return table;
}

/// Four metrics of eight methods, with a number that no other cell has in each.
Table wide_table() {
  Table table{"t", "Title", "", {{"", "Terrain"}}, 1, {{text_cell("grass-to-medium-rock")}}};
  for (const char* metric : {"First", "Second", "Third", "Fourth"}) {
    for (const char* method :
         {"lfd", "mm-lfd", "tral", "consistent", "tral-pi", "consistent-plus", "consistent-printed", "driver"}) {
      table.rows[0].push_back(number_cell(100 + table.columns.size(), 1));
      table.rows[0].back().detail = "±12.3";
      table.columns.push_back({metric, method});
    }
  }
  return table;
}

TEST(Table, TerminalAlignsNumbersAndMarksTheBest) {
  EXPECT_EQ(to_terminal(small_table(), {}),
            "Title\n\n"
            "         Time (s)\n"
            "Terrain    a          b\n"
            "-------  --------------\n"
            "=sand    1.2* 10.5 ±0.4\n"
            "rock       –   3.0\n\n"
            "Note.\n");
  EXPECT_THAT(to_terminal(small_table(), {.bold = true}), HasSubstr("\033[1m1.2\033[0m*"));
}

TEST(Table, AWideTableFitsAnyTerminalAndLosesNoCell) {
  for (std::size_t width = 44; width <= 240; width += 7) {
    const std::string text = to_terminal(wide_table(), {.width = width});
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) EXPECT_LE(display_width(line), width) << line;
    for (int cell = 101; cell <= 132; ++cell) EXPECT_THAT(text, HasSubstr(fmt::format("{}.0", cell)));
  }
}

TEST(Table, EightMethodsStaySideBySideInAWideTerminal) {
  EXPECT_THAT(to_terminal(wide_table(), {.width = 120}), testing::ContainsRegex("101.0[ .0-9]*108.0\n"));
}

TEST(Table, LongNamesAreContinuedBelowAndNeverCut) {
  Table table = small_table();
  table.rows[0][0].text = std::string(150, 'Q');
  table.columns[1].title = std::string(90, 'Z');
  const std::string text = to_terminal(table, {});
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) EXPECT_LE(display_width(line), 80U) << line;
  EXPECT_EQ(std::ranges::count(text, 'Q') % 150, 0);
  EXPECT_EQ(std::ranges::count(text, 'Z'), 90);
}

TEST(Table, BlocksAreEvenedOut) {
  const std::string text = to_terminal(wide_table(), {.width = 400});  // room for three metrics of the four
  EXPECT_THAT(text, testing::ContainsRegex("Third +Fourth"));
}

TEST(Table, CsvHasFullNumbersAndNoFormulas) {
  EXPECT_EQ(to_csv(small_table()), "Terrain,Time (s): a,Time (s): b\n\"'=sand\",1.25,10.5\nrock,,3\n");
}

TEST(Table, DocumentsSetTheBestInBold) {
  EXPECT_THAT(to_markdown(small_table()), HasSubstr("| =sand | **1.2** | 10.5 ±0.4 |"));
  EXPECT_THAT(to_latex(small_table()), HasSubstr(R"(=sand & \textbf{1.2} &)"));
  EXPECT_THAT(to_html(small_table()), HasSubstr("<b>1.2</b>"));
}

}  // namespace
}  // namespace terrain::report
