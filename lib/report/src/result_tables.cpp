#include "terrain/report/result_tables.hpp"

#include "table_sets.hpp"

namespace terrain::report {
namespace {

void write_table_set(const std::filesystem::path& folder, TableSet tables) {
  tables.main.insert(tables.main.end(), tables.details.begin(), tables.details.end());
  write_table_files(folder, tables.main);
}

}  // namespace

std::string terminal_text(const eval::TrialResults& results) {
  constexpr std::size_t kMostTrialsListed = 40;
  TableSet tables = tables_of(results);
  // Recorded trials are few and each is worth a look; seeded ones are summed up by cause.
  if (!has_seeds(results) && results.trials.size() <= kMostTrialsListed) {
    tables.main.insert(tables.main.begin(), tables.details.back());
  }
  return to_terminal(tables.main);
}

std::string terminal_text(const eval::ReplayResults& results) {
  return to_terminal(tables_of(results).main);
}

void write_tables(const std::filesystem::path& folder, const eval::TrialResults& results) {
  write_table_set(folder, tables_of(results));
  // An earlier run with more groups of terrains must not leave its last table among these.
  const std::string stale = "table" + std::to_string(results.groups.size() + 1);
  for (const char* extension : {".md", ".csv", ".tex"}) std::filesystem::remove(folder / (stale + extension));
}

void write_tables(const std::filesystem::path& folder, const eval::ReplayResults& results) {
  write_table_set(folder, tables_of(results));
}

}  // namespace terrain::report
