#include "terrain/eval/results_file.hpp"

#include "terrain/base/files.hpp"
#include "terrain/base/json.hpp"

namespace terrain::eval {
namespace {

// Each fields() names the keys of one type once, for writing and reading alike.

void fields(auto& key, Provenance& value) {
  key("version", value.version);
  key("settings", value.settings);
}

void fields(auto& key, TerrainGroup& value) {
  key("title", value.title);
  key("terrains", value.terrains);
}

void fields(auto& key, TrialRow& value) {
  key("terrain", value.terrain);
  key("method", value.method);
  key("trials", value.trials);
  key("failures", value.failures);
  key("failure_rate_interval", value.failure_rate_interval);
  key("traversal_time", value.traversal_time);
  key("inconsistency", value.inconsistency);
  key("position_error", value.position_error);
  key("heading_error", value.heading_error);
  key("jerkiness", value.jerkiness);
}

void fields(auto& key, MethodSummary& value) {
  key("method", value.method);
  key("trials", value.trials);
  key("failures", value.failures);
  key("terrains", value.terrains);
  key("traversal_time", value.traversal_time);
  key("inconsistency", value.inconsistency);
  key("jerkiness", value.jerkiness);
}

void fields(auto& key, Trial& value) {
  key("terrain", value.terrain);
  key("method", value.method);
  key("name", value.name);
  key("seed", value.seed);
  key("setbacks", value.setbacks);
  key("outcome", value.metrics.outcome);
  key("frames", value.metrics.frames);
  key("traversal_time", value.metrics.traversal_time);
  double total = value.metrics.inconsistency.total();
  key("inconsistency", total);
  key("position_error", value.metrics.inconsistency.position);
  key("heading_error", value.metrics.inconsistency.heading);
  key("jerkiness", value.metrics.jerkiness);
}

void fields(auto& key, Trace& value) {
  key("time", value.time);
  key("actual_path", value.actual_path);
  key("expected_path", value.expected_path);
  key("expected", value.expected);
  key("actual", value.actual);
  key("command", value.command);
}

void fields(auto& key, TrialResults& value) {
  key("simulated", value.simulated);
  key("provenance", value.provenance);
  key("groups", value.groups);
  key("methods", value.methods);
  key("references", value.references);
  key("rows", value.rows);
  key("summaries", value.summaries);
  key("trials", value.trials);
}

void fields(auto& key, ReplayRow& value) {
  key("terrain", value.terrain);
  key("method", value.method);
  key("runs", value.runs);
  key("frames", value.frames);
  key("imitation_error", value.imitation_error);
  key("inconsistency", value.inconsistency);
  key("position_error", value.position_error);
  key("heading_error", value.heading_error);
  key("forecast_error", value.forecast_error);
  key("no_offset_error", value.no_offset_error);
  key("last_difference_error", value.last_difference_error);
}

void fields(auto& key, ReplayResults& value) {
  key("simulated", value.simulated);
  key("provenance", value.provenance);
  key("behaviors", value.behaviors);
  key("rows", value.rows);
  key("warnings", value.warnings);
}

struct KeyWriter {
  template <typename T>
  static Json encode(const T& value) {
    if constexpr (std::is_constructible_v<Json, T>) {
      return value;
    } else if constexpr (std::is_same_v<T, Interval>) {
      return {value.low, value.high};
    } else if constexpr (requires { value.has_value(); }) {
      return value ? encode(*value) : Json();
    } else if constexpr (requires { value.begin(); }) {
      Json items = Json::array();
      for (const auto& item : value) items.push_back(encode(item));
      return items;
    } else {
      KeyWriter writer;
      fields(writer, const_cast<T&>(value));  // the writer only reads
      return writer.object;
    }
  }

  void operator()(const std::string& key, const auto& value) { object[key] = encode(value); }

  /// The mean under the key itself, so that scripts find a plain number or null there.
  void operator()(const std::string& key, const std::optional<Estimate>& value) {
    object[key] = value ? Json(value->mean) : Json();
    object[key + "_interval"] = value ? encode(value->interval) : Json();
  }

  Json object = Json::object();
};

struct KeyReader {
  template <typename T>
  static void decode(const Json& json, T& value) {
    if constexpr (std::is_constructible_v<Json, T>) {
      json.get_to(value);
    } else if constexpr (std::is_same_v<T, Interval>) {
      value = {json.at(0).get<double>(), json.at(1).get<double>()};
    } else if constexpr (requires { value.has_value(); }) {
      if (!json.is_null()) decode(json, value.emplace());
    } else if constexpr (requires { value.begin(); }) {
      for (const Json& item : json) decode(item, value.emplace_back());
    } else {
      KeyReader reader{json};
      fields(reader, value);
    }
  }

  void operator()(const std::string& key, auto& value) const { decode(object.at(key), value); }

  void operator()(const std::string& key, std::optional<Estimate>& value) const {
    if (object.at(key).is_null()) return;
    Estimate& read = value.emplace();
    decode(object.at(key), read.mean);
    decode(object.at(key + "_interval"), read.interval);
  }

  const Json& object;
};

std::string results_text(const char* kind, const Json& results) {
  Json document = {{"kind", kind}};
  document.update(results);
  return json_text(document) + "\n";
}

void load_traces(const std::filesystem::path& path, std::vector<Trial>& trials) {
  const Json traces = read_json_object(path).at("traces");
  if (traces.size() != trials.size()) throw Error(path, "does not belong to results.json", "run terrain-eval again");
  for (std::size_t index = 0; index < trials.size(); ++index) KeyReader::decode(traces.at(index), trials[index].trace);
}

}  // namespace

std::string results_json(const TrialResults& results) {
  return results_text("trials", KeyWriter::encode(results));
}

std::string results_json(const ReplayResults& results) {
  return results_text("replay", KeyWriter::encode(results));
}

void save_results(const std::filesystem::path& folder, const TrialResults& results) {
  Json traces = Json::array();
  for (const Trial& trial : results.trials) traces.push_back(KeyWriter::encode(trial.trace));
  write_file(folder / "traces.json", json_text({{"traces", std::move(traces)}}, -1) + "\n");
  write_file(folder / "results.json", results_json(results));
}

void save_results(const std::filesystem::path& folder, const ReplayResults& results) {
  write_file(folder / "results.json", results_json(results));
}

std::variant<TrialResults, ReplayResults> load_results(const std::filesystem::path& folder) {
  Json document = read_json_object(folder / "results.json");
  document.emplace("simulated", false);  // which a replay may lack
  try {
    if (document.at("kind") == "replay") {
      ReplayResults results;
      KeyReader::decode(document, results);
      return results;
    }
    TrialResults results;
    KeyReader::decode(document, results);
    if (std::filesystem::exists(folder / "traces.json")) load_traces(folder / "traces.json", results.trials);
    return results;
  } catch (const Json::exception& error) {
    throw Error(folder / "results.json", std::string("is not as terrain-eval writes it (") + error.what() + ")",
                "run terrain-eval again");
  }
}

}  // namespace terrain::eval
