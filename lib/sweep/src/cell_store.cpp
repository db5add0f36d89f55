#include "cell_store.hpp"

#include <fmt/core.h>

#include <limits>

#include "terrain/base/files.hpp"
#include "terrain/base/json.hpp"

namespace terrain::eval::sweep {

CellStore::CellStore(const std::filesystem::path& sweep_folder, std::string plan_id)
    : folder_(sweep_folder / kCellFolder), plan_id_(std::move(plan_id)) {}

std::filesystem::path CellStore::path_of(CellIndex cell) const {
  return folder_ / fmt::format("point{}-fold{}.json", cell.point + 1, cell.fold + 1);
}

std::optional<CellResult> CellStore::load(CellIndex cell) const {
  const std::filesystem::path path = path_of(cell);
  if (!std::filesystem::exists(path)) return std::nullopt;
  const Json saved = Json::parse(read_file(path), nullptr, false);
  if (!saved.is_object() || saved.value("plan", Json()) != plan_id_ || !saved.contains("score")) {
    throw Error(path, "is damaged, or from a sweep of other data or settings", "delete it, and it is scored again");
  }
  CellResult result{.score = std::numeric_limits<double>::infinity()};  // which JSON holds as null
  read_json_value(saved, "score", result.score, path);
  read_json_value(saved, "converged", result.converged, path);
  read_json_value(saved, "duality_gap", result.duality_gap, path);
  read_json_value(saved, "objective", result.objective, path);
  read_json_value(saved, "iterations", result.iterations, path);
  return result;
}

void CellStore::save(CellIndex cell, const CellResult& result) const {
  const Json saved = {{"plan", plan_id_},
                      {"score", result.score},
                      {"converged", result.converged},
                      {"duality_gap", result.duality_gap},
                      {"objective", result.objective},
                      {"iterations", result.iterations}};
  write_file(path_of(cell), json_text(saved, -1) + '\n');
}

void CellStore::tidy() const {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, ignored)) {
    if (entry.path().extension() == ".partial") std::filesystem::remove(entry.path(), ignored);
  }
}

}  // namespace terrain::eval::sweep
