#include "support/testing.hpp"
#include "support/twins.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/terminal.hpp"
#include "terrain/eval/pool.hpp"
#include "terrain/eval/results_file.hpp"
#include "terrain/report/page.hpp"
#include "terrain/report/result_tables.hpp"

namespace terrain::report {
namespace {

using testing::HasSubstr;
using testing::Not;

eval::TrialResults results_on(const control::Twin& twin, std::uint64_t seed = 1) {
  eval::TrialResults results = eval::summarise({{"sand", "a", "1", seed, {}, {eval::kSuccess, 10, {1, 0}, 5, 1}, {}}});
  results.robot = learn::describe(twin);
  return results;
}

TEST(RobotReport, NamesStayTextInEveryMedium) {
  control::Twin twin = test::plain_twin({"<b>&%_$", "=1\033[2J"});
  twin.grounds[1].runs = 1;  // which puts its name into the advice
  const eval::TrialResults results = results_on(twin);
  const ScratchFolder folder;
  eval::save_results(folder.path(), results);
  write_tables(folder.path(), results);
  const std::string page = read_file(write_report(folder.path()));
  EXPECT_THAT(page, HasSubstr("<li>Record a second run on &lt;b&gt;&amp;%_$:"));
  for (const std::string& text : {page, read_file(folder / "tables.md"), read_file(folder / "tables.tex"),
                                  read_file(folder / "report-figures/simulate-robot-step-speed.svg")}) {
    EXPECT_THAT(text, Not(HasSubstr("<b>&")));
  }
  EXPECT_THAT(read_file(folder / "robot-advice.tex"), HasSubstr(R"(\textless{}b\textgreater{}\&\%\_\$)"));
  EXPECT_THAT(read_file(folder / "robot-intervals.csv"), HasSubstr("\n<b>&%_$,speed,Dead time (s),0.2,0.2,0.2\n"));
  EXPECT_THAT(read_file(folder / "robot.csv"), HasSubstr("\n\"'=1"));
  EXPECT_THAT(terminal_text(results), testing::AllOf(HasSubstr("<b>&%_$"), Not(HasSubstr("\033[2J"))));
}

TEST(RobotReport, ComesFirstAndFitsTheTerminalForAnyRobot) {
  for (const auto& [behaviors, count] : {std::pair{1, 1}, {2, 30}, {3, 2}, {4, 1}}) {
    std::vector<std::string> terrains(count);
    for (int index = 1; index < count; ++index) terrains[index] = "gravel " + std::to_string(index);
    control::Twin twin = test::plain_twin(terrains, behaviors);
    if (count == 1) twin.grounds[0].replicates.clear();
    const std::string text = terminal_text(results_on(twin));
    EXPECT_TRUE(text.starts_with("Your robot"));
    EXPECT_THAT(text, Not(testing::AnyOf(HasSubstr("nan "), HasSubstr("record next"))));
    EXPECT_EQ(text.find("±0.00") != std::string::npos, count > 1);
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) EXPECT_LE(display_width(line), terminal_width()) << line;

    const ScratchFolder folder;
    eval::save_results(folder.path(), results_on(twin));
    EXPECT_EQ(read_file(write_report(folder.path())).find("<summary>The other terrains") != std::string::npos,
              count == 30);
    EXPECT_TRUE(
        std::filesystem::exists(folder / "report-figures" /
                                (count > 1 ? "simulate-robot-step-speed.svg" : "simulate-robot-step-behavior_1.svg")));
  }
}

TEST(RobotReport, IsSavedAndPooledOnlyWhereAllAgree) {
  const ScratchFolder folder;
  const eval::TrialResults first = results_on(test::plain_twin({"ice"}));
  eval::save_results(folder / "first", first);
  eval::save_results(folder / "same", results_on(test::plain_twin({"ice"}), 2));
  eval::save_results(folder / "other", results_on(test::plain_twin({"mud"}), 3));
  EXPECT_EQ(eval::results_json(std::get<0>(eval::load_results(folder / "first"))), eval::results_json(first));
  EXPECT_TRUE(eval::pool_results({folder / "first", folder / "same"}).robot.has_value());
  const eval::TrialResults mixed = eval::pool_results({folder / "first", folder / "other", folder / "same"});
  EXPECT_FALSE(mixed.robot.has_value());

  write_tables(folder.path(), first);
  EXPECT_TRUE(std::filesystem::exists(folder / "robot.csv"));
  write_tables(folder.path(), mixed);
  EXPECT_FALSE(std::filesystem::exists(folder / "robot.csv"));
}

}  // namespace
}  // namespace terrain::report
