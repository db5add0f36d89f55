#include "plan.hpp"

#include <fmt/core.h>

#include "cell_store.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/folder_lock.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/random.hpp"
#include "terrain/base/version.hpp"

namespace terrain::eval::sweep {
namespace {

template <typename Array>
std::uint64_t hash_array(const Array& array, std::uint64_t state) {
  const std::string_view bytes(reinterpret_cast<const char*>(array.data()), array.size() * sizeof(*array.data()));
  return mix_bits(hash_bytes(bytes, state) + bytes.size());
}

/// Covers all that a fit or a score reads, and no file name, so that the files may move.
std::string hash_dataset(const data::Dataset& dataset) {
  std::uint64_t state = hash_bytes(fmt::format("{}", dataset.rate_hz));
  for (const data::Run& run : dataset.runs) {
    state = hash_array(run.valid, hash_array(run.terrain, state));
    for (const data::RowMatrix* series : {&run.expected, &run.actual, &run.sent()}) state = hash_array(*series, state);
    for (const auto* features : {&run.features, &run.feature_remainders}) {
      for (const auto& [name, values] : *features) state = hash_array(values, hash_array(name, state));
    }
    for (const auto& setting : run.feature_settings) state = hash_array(setting.second, state);
  }
  return fmt::format("{:016x}", state);
}

/// A track that is a file counts by its contents too.
std::vector<std::string> track_identities(std::vector<std::string> tracks) {
  for (std::string& track : tracks) {
    if (std::filesystem::is_regular_file(track)) track += fmt::format(" ({:016x})", hash_bytes(read_file(track)));
  }
  return tracks;
}

/// What must be equal for two processes to share a folder. A penalty left to its defaults is an empty list.
Json settings_of(const data::Dataset& dataset, const Options& options, const Plan& plan) {
  Json settings = {{"version", version()},
                   {"data", hash_dataset(dataset)},
                   {"method", method_name(options.train.method)},
                   {"modalities", options.train.modalities},
                   {"solver", options.train.solver == learn::Solver::kPaper ? "paper" : "auto"},
                   {"tol", options.train.tolerance},
                   {"max_iterations", options.train.max_iterations},
                   {"forecast_lambda", options.train.forecast_lambda ? Json(*options.train.forecast_lambda) : Json()},
                   {"score", score_names().at(static_cast<std::size_t>(options.score))},
                   {"tracks", track_identities(options.tracks)},
                   {"seed", options.seed},
                   {"sample", options.sample}};
  for (std::size_t axis = 0; axis < plan.grid.axes.size(); ++axis) {
    settings[plan.grid.axes[axis]->name] = plan.grid.values[axis];
  }
  if (options.reference == Reference::kPlanner) settings["score"] = "closed-loop under the planner";
  if (options.score == Score::kClosedLoop) settings["steering"] = steering_name(options.train.steering);
  settings["search"] = plan.grid.searched ? fmt::format("on, to a gap of {}", options.search_tolerance) : "off";
  settings["folds"] = plan.folds.description;
  return parse_json(json_text(settings));  // as it will read back
}

void refuse_other_settings(const Json& recorded, const Json& settings, const std::filesystem::path& folder) {
  const char* remedy = "repeat the first command line on the same data, or choose another folder with -o";
  for (const auto& [key, value] : settings.items()) {
    const Json before = recorded.contains(key) ? recorded[key] : Json();
    if (before == value) continue;
    if (key == "data") throw Error(folder, "holds a sweep of other data", remedy);
    const auto shown = [](const Json& item) { return item == Json::array() ? "the default" : json_text(item, -1); };
    throw Error(folder, fmt::format("holds a sweep whose {} is {}, not {}", key, shown(before), shown(value)), remedy);
  }
}

Json held_out_frames(const data::Dataset& dataset, const Folds& folds) {
  Json all = Json::array();
  for (const Fold& fold : folds.folds) {
    Json spans = Json::array();
    for (const data::Span& span : fold.held_out) {
      spans.push_back({{"run", dataset.runs[span.run].name}, {"begin", span.begin}, {"end", span.end}});
    }
    all.push_back(spans);
  }
  return all;
}

}  // namespace

Planner::Planner(const data::Dataset& dataset, const Options& options, std::filesystem::path folder)
    : dataset_(dataset), options_(options), folder_(std::move(folder)) {
  draft_.grid = make_grid(options);
  learn::validate(longest_window(draft_.grid, options.train));
  draft_.window = static_cast<int>(draft_.grid.values[kHistory].back() + draft_.grid.values[kDelay].back());
  draft_.folds = make_folds(dataset, options, draft_.window);
  settings_ = settings_of(dataset, options, draft_);
  if (!std::filesystem::exists(folder_ / kPlanFile)) {
    survey_ = survey(dataset, options, draft_.grid, draft_.folds);
    plan_for(*survey_);  // for its checks
  }
}

Plan Planner::plan_for(const Survey& found) const {
  Plan plan = draft_;
  drop_inert_settings(plan.grid, found, options_);
  add_penalties(plan.grid, options_.train.method, found.lambda_max);
  if (!plan.grid.searched) plan.points = points_of(plan.grid, options_.sample, options_.seed);
  plan.id = fmt::format("{:016x}", hash_bytes(json_text(settings_) + json_text(plan.grid.values)));
  return plan;
}

bool Planner::has_cells() const {
  std::error_code missing;
  return !std::filesystem::is_empty(folder_ / kCellFolder, missing) && !missing;
}

Plan Planner::bind(bool shared) {
  const FolderLock planning(folder_ / kCellFolder, "another shard's plan", FolderLock::IfBusy::kWait);
  const std::filesystem::path path = folder_ / kPlanFile;
  if (std::filesystem::exists(path) && (shared || has_cells())) {
    const Json record = read_json_object(path);
    refuse_other_settings(record.value("settings", Json()), settings_, folder_);
    Survey recorded;
    read_json_value(record, "lambda1_max", recorded.lambda_max.lambda1, path);
    read_json_value(record, "lambda2_max", recorded.lambda_max.lambda2, path);
    read_json_value(record, "inert_settings", recorded.inert_settings, path);
    return plan_for(recorded);
  }
  if (!survey_) survey_ = survey(dataset_, options_, draft_.grid, draft_.folds);
  Plan plan = plan_for(*survey_);
  write_file(path, json_text({{"settings", settings_},
                              {"lambda1_max", survey_->lambda_max.lambda1},
                              {"lambda2_max", survey_->lambda_max.lambda2},
                              {"inert_settings", survey_->inert_settings},
                              {"held_out", held_out_frames(dataset_, plan.folds)}}) +
                       '\n');
  return plan;
}

void Planner::unbind_if_empty() const {
  std::error_code ignored;
  if (!has_cells()) std::filesystem::remove(folder_ / kPlanFile, ignored);
}

}  // namespace terrain::eval::sweep
