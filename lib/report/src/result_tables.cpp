#include "terrain/report/result_tables.hpp"

#include "answer.hpp"
#include "robot_views.hpp"
#include "table_sets.hpp"
#include "terrain/base/terminal.hpp"
#include "terrain/base/text.hpp"

namespace terrain::report {
namespace {

std::vector<Table> every_table(TableSet tables) {
  for (auto* more : {&tables.summaries, &tables.details}) std::ranges::move(*more, back_inserter(tables.main));
  return tables.main;
}

/// The answer comes last, where it stays in view.
std::string with_answer(const std::vector<Table>& tables, const auto& results) {
  const Answer answer = answer_of(results);
  const std::string words = marked_text(answer.headline + ' ' + join(answer.sentences, " "), results);
  return to_terminal(tables) + '\n' + wrapped(plain_text(words), terminal_width());
}

}  // namespace

std::string terminal_text(const eval::TrialResults& results) {
  constexpr std::size_t kMostTrialsListed = 40;
  TableSet tables = tables_of(results);
  // Recorded trials are few and each is worth a look; seeded ones are summed up by cause.
  if (!has_seeds(results) && results.trials.size() <= kMostTrialsListed) {
    tables.main.insert(tables.main.begin(), tables.details.back());
  }
  std::stable_partition(tables.summaries.begin(), tables.summaries.end(),
                        [](const Table& table) { return table.name != "summary" && table.name != "lead"; });
  std::ranges::move(tables.summaries, back_inserter(tables.main));
  return (results.robot ? robot_text(*results.robot) + '\n' : "") + with_answer(tables.main, results);
}

std::string terminal_text(const eval::ReplayResults& results) {
  return with_answer(tables_of(results).main, results);
}

void write_tables(const std::filesystem::path& folder, const eval::TrialResults& results) {
  std::vector<Table> tables = every_table(tables_of(results));
  if (results.robot) {
    RobotTables robot = robot_tables(*results.robot);
    for (auto* more : {&robot.main, &robot.maps}) std::ranges::move(*more, back_inserter(tables));
    for (Table* table : {&robot.advice, &robot.intervals}) {
      if (!table->rows.empty()) tables.push_back(std::move(*table));
    }
  }
  // An earlier run with more groups or methods must not leave its tables among these.
  for (const std::filesystem::path& file : written_table_files(folder)) {
    const std::string name = file.stem();
    const bool varies = name.starts_with("table") || name.starts_with("summary") || name.starts_with("lead") ||
                        name.starts_with("robot") || name == "differences" || name == "commands";
    if (varies && std::ranges::count(tables, name, &Table::name) == 0) std::filesystem::remove(file);
  }
  write_table_files(folder, tables);
}

void write_tables(const std::filesystem::path& folder, const eval::ReplayResults& results) {
  write_table_files(folder, every_table(tables_of(results)));
}

}  // namespace terrain::report
