#include "terrain/report/inspect.hpp"

#include "file_facts.hpp"
#include "json_tables.hpp"
#include "robot_views.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/data/file_kind.hpp"
#include "terrain/data/model_file.hpp"
#include "terrain/learn/robot_fields.hpp"

namespace terrain::report {
namespace {

struct Inspection {
  Json facts;
  std::optional<learn::RobotDescription> robot = {};
};

Inspection inspected(const std::filesystem::path& path) {
  if (data::file_format(path).kind != data::FileKind::kModel) return {facts_of(data::load_dataset({path}))};
  const control::Model model = data::load_model(path);
  return {facts_of(model), model.twin.empty() ? std::nullopt : std::optional(learn::describe(model.twin))};
}

}  // namespace

std::string inspect_text(const std::filesystem::path& path) {
  const auto [facts, robot] = inspected(path);
  return to_terminal(tables_from_json(facts, path)) + (robot ? '\n' + robot_text(*robot) : "");
}

std::string inspect_json(const std::filesystem::path& path) {
  auto [facts, robot] = inspected(path);
  if (robot) facts["robot"] = KeyWriter::encode(*robot);
  return json_text(facts) + '\n';
}

}  // namespace terrain::report
