#include "terrain/report/result_tables.hpp"

#include "support/testing.hpp"
#include "terrain/base/files.hpp"

namespace terrain::report {
namespace {

using testing::HasSubstr;
using testing::Not;

eval::Trial trial_of(const char* terrain, const char* method, double seconds, const char* outcome = eval::kSuccess) {
  eval::Trial trial;
  trial.terrain = terrain;
  trial.method = method;
  trial.name = "run";
  trial.metrics = {outcome, seconds, {seconds / 10, 0}, 5, 1};
  return trial;
}

template <typename Results>
std::string table_file(const Results& results, const char* name) {
  const ScratchFolder folder;
  write_tables(folder.path(), results);
  return read_file(folder / name);
}

TEST(ResultTables, FollowThePapersLayout) {
  const auto results = eval::summarise({trial_of("sand", "a", 10), trial_of("sand", "a", 12),
                                        trial_of("sand", "b", 3, "flip"), trial_of("sand", "b", 4, "stall")});
  EXPECT_EQ(table_file(results, "table1.csv"),
            "Terrain,Failure rate (/2): a,Failure rate (/2): b,Traversal time (s): a,Traversal time (s): b,"
            "Inconsistency: a,Inconsistency: b,Jerkiness (m/s³): a,Jerkiness (m/s³): b\n"
            "sand,0,2,11,,1.1,,5,\n");
  EXPECT_THAT(table_file(results, "table1.md"), HasSubstr("11.0 ±12.7"));  // Student's t with one degree is 12.706
  EXPECT_EQ(table_file(results, "causes.csv"), "Method,success,flip,stall\na,2,0,0\nb,0,1,1\n");
  EXPECT_THAT(table_file(results, "trials.csv"), HasSubstr("sand,b,run,flip,3,"));
}

TEST(ResultTables, UnequalNumbersOfTrialsGivePercentages) {
  const auto results =
      eval::summarise({trial_of("sand", "a", 10), trial_of("sand", "a", 9, "flip"), trial_of("ice", "b", 3)});
  const std::string csv = table_file(results, "table1.csv");
  EXPECT_THAT(csv, HasSubstr("Failure rate (%): a"));
  EXPECT_THAT(csv, HasSubstr("\nsand,50,,10,,"));
}

/// Three trials of each method on sand, which take `seconds` and `spread` more or less.
std::vector<eval::Trial> trials_taking(const std::vector<std::pair<const char*, double>>& seconds, double spread) {
  std::vector<eval::Trial> trials;
  for (const auto& [method, mean] : seconds) {
    for (const double step : {-1, 0, 1}) trials.push_back(trial_of("sand", method, mean + step * spread));
  }
  return trials;
}

std::string in_one_line(std::string text) {
  std::ranges::replace(text, '\n', ' ');
  return text;
}

TEST(ResultTables, ALeadIsMarkedAndClaimedOnlyBeyondChance) {
  const auto clear = eval::summarise(trials_taking({{"a", 30}, {"b", 20}}, 1));
  EXPECT_THAT(in_one_line(terminal_text(clear)),  // 10 ± 2.776 · √(2/3), of 30
              testing::AllOf(HasSubstr("b did best."), HasSubstr("33% lower (95% interval −41% to −26%)")));
  EXPECT_THAT(table_file(clear, "lead.md"), HasSubstr("**−33** (−41…−26)"));
  const auto unclear = eval::summarise(trials_taking({{"a", 30}, {"b", 20}}, 5));
  EXPECT_THAT(in_one_line(terminal_text(unclear)), HasSubstr("No method is clearly best"));
  EXPECT_THAT(table_file(unclear, "tables.md"), Not(HasSubstr("**")));
}

TEST(ResultTables, SingleTrialsAreNotCalledLevel) {
  const auto results = eval::summarise({trial_of("sand", "a", 30), trial_of("sand", "b", 20)});
  EXPECT_THAT(in_one_line(terminal_text(results)), HasSubstr("too little tried to be judged in traversal time (−33%)"));
}

TEST(ResultTables, AMethodThatMostlyFailsDoesNotWinOnItsFewSuccesses) {
  std::vector<eval::Trial> trials = trials_taking({{"reckless", 10}, {"sound", 20}}, 1);
  trials.insert(trials.end(), 12, trial_of("sand", "reckless", 2, "flip"));
  trials.insert(trials.end(), 12, trial_of("sand", "sound", 20));
  EXPECT_THAT(in_one_line(terminal_text(eval::summarise(trials))),
              testing::AllOf(HasSubstr("sound did best. It wins by failing"), HasSubstr("0 of 15 against 12 of 15")));
}

TEST(ResultTables, AReferenceIsNeverBestAndSimulationIsSaid) {
  auto results = eval::summarise(trials_taking({{"a", 20}, {"b", 30}, {"driver", 10}}, 1), {"driver"});
  EXPECT_THAT(in_one_line(terminal_text(results)), HasSubstr("It does not beat driver"));
  EXPECT_THAT(terminal_text(results), Not(HasSubstr("simulated")));
  results.simulated = true;
  for (const char* name : {"table1.md", "summary.md"}) {
    EXPECT_THAT(table_file(results, name), testing::AllOf(HasSubstr("**20.0**"), Not(HasSubstr("**10.0**"))));
  }
  for (const char* name : {"table1.tex", "summary.tex", "causes.tex", "intervals.tex", "trials.tex"}) {
    EXPECT_THAT(table_file(results, name), HasSubstr("(simulated)"));
  }
}

TEST(ResultTables, FewerGroupsLeaveNoOldTable) {
  auto results = eval::summarise({trial_of("sand", "a", 20), trial_of("ice", "a", 30)});
  const ScratchFolder folder;
  results.groups = {{"Soft", {"sand"}}, {"Hard", {"ice"}}};
  write_tables(folder.path(), results);
  EXPECT_THAT(read_file(folder / "table2.md"), HasSubstr("| ice |"));
  results.groups.pop_back();
  write_tables(folder.path(), results);
  EXPECT_FALSE(std::filesystem::exists(folder / "table2.md"));
  write_file(folder / "table2.md", "### My own\n");
  write_tables(folder.path(), results);
  EXPECT_TRUE(std::filesystem::exists(folder / "table2.md"));
}

TEST(ResultTables, AForecastThatHalvesEveryErrorDoesSoWhateverTheRunsSizes) {
  eval::ReplayResults results;
  results.behaviors = {"speed"};
  for (const double size : {0.4, 0.5, 0.6, 0.7, 0.8})
    results.runs.push_back({"sand", "ours", 1, 90, {0}, 2, 1, 1, {size / 2}, {size}, {0.3}});
  results.rows = {results.runs[2]};
  EXPECT_THAT(in_one_line(terminal_text(results)),
              testing::AllOf(HasSubstr("no offset is 50% lower (95% interval −50% to −50%), which is significant"),
                             HasSubstr("it is the same (95% interval −33% to +33%), which is not significant")));
  EXPECT_THAT(table_file(results, "forecast.md"), Not(HasSubstr("**")));
}

TEST(ResultTables, ForecastsStandBesideTheirBaselines) {
  eval::ReplayResults results;
  results.behaviors = {"speed"};
  results.rows = {{"sand", "tral", 1, 90, {0.5}, 3, 2, 1, {}, {0.25}, {0.125}},
                  {"sand", "ours", 1, 90, {0.75}, 2, 1, 1, {0.0625}, {0.25}, {0.125}}};
  EXPECT_EQ(table_file(results, "forecast.csv"),
            "Terrain,speed: no offset,speed: last difference,speed: ours\nsand,0.25,0.125,0.0625\n");
  EXPECT_EQ(table_file(results, "imitation.csv"), "Terrain,speed: tral,speed: ours\nsand,0.5,0.75\n");
  EXPECT_THAT(table_file(results, "inconsistency.csv"), HasSubstr("\nsand,3,2,2,1,1,1\n"));
}

}  // namespace
}  // namespace terrain::report
