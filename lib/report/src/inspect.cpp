#include "terrain/report/inspect.hpp"

#include "file_facts.hpp"
#include "json_tables.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/data/file_kind.hpp"
#include "terrain/data/model_file.hpp"

namespace terrain::report {
namespace {

Json facts_of_file(const std::filesystem::path& path) {
  if (data::file_format(path).kind == data::FileKind::kModel) return facts_of(data::load_model(path));
  return facts_of(data::load_dataset({path}));
}

}  // namespace

std::string inspect_text(const std::filesystem::path& path) {
  return to_terminal(tables_from_json(facts_of_file(path), path));
}

std::string inspect_json(const std::filesystem::path& path) {
  return json_text(facts_of_file(path)) + '\n';
}

}  // namespace terrain::report
