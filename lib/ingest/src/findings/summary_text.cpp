#include "terrain/ingest/summary_text.hpp"

#include <fmt/core.h>

#include "terrain/base/json.hpp"
#include "terrain/base/text.hpp"

namespace terrain::ingest {
namespace {

std::string stream_table(const RunSummary& run) {
  std::size_t role_width = 4;
  std::size_t topic_width = 5;
  for (const StreamSummary& stream : run.streams) {
    role_width = std::max(role_width, stream.role.size());
    topic_width = std::max(topic_width, stream.topic.size());
  }
  const auto line = [&](const std::array<std::string, 9>& cells) {
    return fmt::format("  {:<{}}  {:<{}}  {:>7}  {:>7}  {:>9}  {:>5}  {:>10}  {:>14}  {}\n", cells[0], role_width,
                       cells[1], topic_width, cells[2], cells[3], cells[4], cells[5], cells[6], cells[7], cells[8]);
  };
  std::string text =
      line({"role", "topic", "samples", "rate Hz", "max gap s", "stale", "impossible", "clock offset s", "timed by"});
  for (const StreamSummary& stream : run.streams) {
    text += line({stream.role, stream.topic, std::to_string(stream.samples), fmt::format("{:.1f}", stream.rate_hz),
                  fmt::format("{:.2f}", stream.longest_gap), std::to_string(stream.stale_frames),
                  std::to_string(stream.impossible_frames),
                  stream.stamp_to_receipt ? fmt::format("{:.3f}", *stream.stamp_to_receipt) : "-", stream.clock});
  }
  return text;
}

std::string response_line(const char* name, const std::optional<Response>& response) {
  if (!response) return fmt::format("  {}: the command hardly varies, so delay and gain are unknown\n", name);
  return fmt::format("  {}: delay {:.2f} s, gain {:.2f}, correlation {:.2f}\n", name, response->delay, response->gain,
                     response->correlation);
}

std::string run_text(const RunSummary& run, double rate_hz, bool with_warnings) {
  std::vector<std::string> labels;
  for (const std::string& label : {run.labels.terrain, run.labels.method, run.labels.outcome}) {
    if (!label.empty()) labels.push_back(label);
  }
  std::vector<std::string> modalities;
  for (const auto& [name, width] : run.modalities) modalities.push_back(fmt::format("{} {}", name, width));
  std::string text = fmt::format("{}{}: {:.1f} s, {} frames at {} Hz, {} invalid\n", run.labels.name,
                                 labels.empty() ? "" : " (" + join(labels) + ")", run.seconds, run.frames, rate_hz,
                                 run.frames - run.valid_frames);
  text += stream_table(run) + "  features: " + join(modalities) + "\n";
  text += response_line("forward speed", run.forward) + response_line("yaw rate", run.yaw);
  for (const std::string& note : run.notes) text += "  " + note + "\n";
  if (!with_warnings) return text;
  for (const std::string& warning : run.warnings) text += "  warning: " + warning + "\n";
  return run.warnings.empty() ? text + "  nothing was found that would spoil training\n" : text;
}

Json response_json(const std::optional<Response>& response) {
  if (!response) return nullptr;
  return {{"delay", response->delay}, {"gain", response->gain}, {"correlation", response->correlation}};
}

Json run_json(const RunSummary& run) {
  Json streams = Json::array();
  for (const StreamSummary& stream : run.streams) {
    streams.push_back({{"role", stream.role},
                       {"topic", stream.topic},
                       {"type", stream.type},
                       {"samples", stream.samples},
                       {"unreadable", stream.unreadable},
                       {"rate_hz", stream.rate_hz},
                       {"longest_gap", stream.longest_gap},
                       {"clock", stream.clock},
                       {"stamp_to_receipt", stream.stamp_to_receipt ? Json(*stream.stamp_to_receipt) : Json()},
                       {"stale_frames", stream.stale_frames},
                       {"impossible_frames", stream.impossible_frames}});
  }
  return {{"name", run.labels.name},
          {"source", run.source},
          {"terrain", run.labels.terrain},
          {"method", run.labels.method},
          {"outcome", run.labels.outcome},
          {"frames", run.frames},
          {"valid_frames", run.valid_frames},
          {"seconds", run.seconds},
          {"modalities", run.modalities},
          {"streams", streams},
          {"forward", response_json(run.forward)},
          {"yaw", response_json(run.yaw)},
          {"notes", run.notes},
          {"warnings", run.warnings}};
}

}  // namespace

std::string summary_text(const IngestSummary& summary, bool with_warnings) {
  std::vector<std::string> runs;
  runs.reserve(summary.runs.size());
  for (const RunSummary& run : summary.runs) runs.push_back(run_text(run, summary.rate_hz, with_warnings));
  return join(runs, "\n");
}

std::string summary_json(const IngestSummary& summary) {
  Json runs = Json::array();
  for (const RunSummary& run : summary.runs) runs.push_back(run_json(run));
  return json_text({{"rate_hz", summary.rate_hz}, {"runs", runs}}) + "\n";
}

}  // namespace terrain::ingest
