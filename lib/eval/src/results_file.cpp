#include "terrain/eval/results_file.hpp"

#include "terrain/base/files.hpp"
#include "terrain/base/json_fields.hpp"
#include "terrain/learn/robot_fields.hpp"
#include "terrain/learn/verdict_fields.hpp"

namespace terrain::eval {

void fields(auto& key, Provenance& value) {
  key("version", value.version);
  key("settings", value.settings);
}

void fields(auto& key, TerrainGroup& value) {
  key("title", value.title);
  key("terrains", value.terrains);
}

void added_metrics(auto& key, auto& value) {
  key.added("smoothed_jerkiness", value.smoothed_jerkiness);
  key.added("cross_track", value.cross_track);
  key.added("cross_track_max", value.cross_track_max);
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
  added_metrics(key, value);
  key.added("terrains", value.terrains);
  key.added("wins", value.wins);
}

void fields(auto& key, Difference& value) {
  key("terrain", value.terrain);
  key("metric", value.metric);
  key("method", value.method);
  key("baseline", value.baseline);
  key("mean", value.mean);
  key("interval", value.interval);
  key("baseline_mean", value.baseline_mean);
  key("paired", value.paired);
  key("terrains", value.terrains);
}

void fields(auto& key, MethodSummary& value) {
  key("method", value.method);
  key("trials", value.trials);
  key("failures", value.failures);
  key("terrains", value.terrains);
  key("traversal_time", value.traversal_time);
  key("inconsistency", value.inconsistency);
  key("jerkiness", value.jerkiness);
  added_metrics(key, value);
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
  added_metrics(key, value.metrics);
  key.added("coverage", value.metrics.coverage);
  key.added("distance", value.metrics.distance);
  key.added("partial", value.metrics.partial);
  key.added("replicate", value.replicate);
}

void fields(auto& key, Trace& value) {
  key("time", value.time);
  key("actual_path", value.actual_path);
  key("expected_path", value.expected_path);
  key("expected", value.expected);
  key("actual", value.actual);
  key("command", value.command);
  key.added("route", value.route);
}

void fields(auto& key, ReplayTrace& value) {
  key("terrain", value.terrain);
  key("method", value.method);
  key("name", value.name);
  key("time", value.time);
  key("command", value.command);
  key("measured", value.measured);
  key("predicted", value.predicted);
}

void fields(auto& key, CommandUse& value) {
  key("method", value.method);
  key("largest", value.largest);
  key("outside_share", value.outside_share);
  key("saved_share", value.saved_share);
}

void fields(auto& key, ReplayVerdict& value) {
  key("method", value.method);
  learn::fields(key, value.verdict);
}

void fields(auto& key, TrialResults& value) {
  key("simulated", value.simulated);
  key("provenance", value.provenance);
  key("groups", value.groups);
  key("methods", value.methods);
  key("references", value.references);
  key("rows", value.rows);
  key("summaries", value.summaries);
  key.added("means", value.means);
  key.added("mean_differences", value.mean_differences);
  key.added("differences", value.differences);
  key.added("replicates", value.replicates);
  key.added("warnings", value.warnings);
  key.if_any("plant", value.plant);
  key.if_any("notes", value.notes);
  key.if_any("robot", value.robot);
  key.if_any("commands", value.commands);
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
  key.added("learned_gain", value.learned_gain);
  key.added("measured_gain", value.measured_gain);
  key.added("learned_speed", value.learned_speed);
  key.added("recorded_speed", value.recorded_speed);
  key.added("name", value.name);
}

void fields(auto& key, ReplayResults& value) {
  key.added("simulated", value.simulated);
  key("provenance", value.provenance);
  key("behaviors", value.behaviors);
  key("rows", value.rows);
  key.added("runs", value.runs);
  key("warnings", value.warnings);
  key.added("verdicts", value.verdicts);
}

namespace {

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
  write_file(folder / "replay_traces.json", json_text({{"traces", KeyWriter::encode(results.traces)}}, -1) + "\n");
  write_file(folder / "results.json", results_json(results));
}

std::variant<TrialResults, ReplayResults> load_results(const std::filesystem::path& folder) {
  const Json document = read_json_object(folder / "results.json");
  try {
    if (document.at("kind") == "replay") {
      ReplayResults results;
      KeyReader::decode(document, results);
      if (const auto traces = folder / "replay_traces.json"; std::filesystem::exists(traces)) {
        KeyReader::decode(read_json_object(traces).at("traces"), results.traces);
      }
      return results;
    }
    TrialResults results;
    KeyReader::decode(document, results);
    if (std::filesystem::exists(folder / "traces.json")) load_traces(folder / "traces.json", results.trials);
    if (results.means.empty()) {  // an earlier release wrote it
      TrialResults whole = summarise(std::move(results.trials), results.references, results.groups);
      whole.simulated = results.simulated;
      whole.provenance = results.provenance;
      return whole;
    }
    return results;
  } catch (const Json::exception& error) {
    throw Error(folder / "results.json", std::string("is not as terrain-eval writes it (") + error.what() + ")",
                "run terrain-eval again");
  }
}

}  // namespace terrain::eval
