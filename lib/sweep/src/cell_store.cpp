#include "cell_store.hpp"

#include <fmt/core.h>

#include <limits>

#include "terrain/base/files.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/random.hpp"

namespace terrain::eval::sweep {

CellStore::CellStore(const std::filesystem::path& sweep_folder, std::string plan_id)
    : folder_(sweep_folder / kCellFolder), plan_id_(std::move(plan_id)) {}

std::filesystem::path CellStore::path_of(const Point& point, std::size_t fold) const {
  return folder_ / fmt::format("point-{:016x}-fold{}.json", hash_bytes(json_text(point, -1)), fold + 1);
}

std::optional<CellResult> CellStore::load(const Point& point, std::size_t fold) const {
  const std::filesystem::path path = path_of(point, fold);
  if (!std::filesystem::exists(path)) return std::nullopt;
  const Json saved = parse_json(read_file(path));
  if (!saved.is_object() || saved.value("plan", Json()) != plan_id_ || !saved.contains("score")) {
    throw Error(path, "is damaged, or from a sweep of other data or settings", "delete it, and it is scored again");
  }
  CellResult result{.score = std::numeric_limits<double>::infinity()};  // which JSON holds as null
  read_json_value(saved, "score", result.score, path);
  read_json_value(saved, "converged", result.converged, path);
  read_json_value(saved, "duality_gap", result.duality_gap, path);
  read_json_value(saved, "objective", result.objective, path);
  read_json_value(saved, "iterations", result.iterations, path);
  read_json_value(saved, "forecast_error", result.forecast_error, path);
  return result;
}

void CellStore::save(const Point& point, std::size_t fold, const CellResult& result) const {
  const Json saved = {{"plan", plan_id_},
                      {"score", result.score},
                      {"converged", result.converged},
                      {"duality_gap", result.duality_gap},
                      {"objective", result.objective},
                      {"iterations", result.iterations},
                      {"forecast_error", result.forecast_error}};
  write_file(path_of(point, fold), json_text(saved, -1) + '\n');
}

void CellStore::tidy() const {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, ignored)) {
    if (entry.path().extension() == ".partial") std::filesystem::remove(entry.path(), ignored);
  }
}

}  // namespace terrain::eval::sweep
