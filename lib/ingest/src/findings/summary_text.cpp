#include "terrain/ingest/summary_text.hpp"

#include <fmt/core.h>

#include "findings/observation.hpp"
#include "preview/motion_plots.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/terminal.hpp"
#include "terrain/base/text.hpp"

namespace terrain::ingest {
namespace {

/// The table of streams, cut in two or three after the roles where it is wider than `width`.
std::string stream_table(const RunSummary& run, std::size_t width) {
  constexpr std::size_t kColumns = 9;
  std::vector<std::array<std::string, kColumns>> rows{
      {"role", "topic", "samples", "rate Hz", "max gap s", "stale", "impossible", "clock offset s", "timed by"}};
  for (const StreamSummary& stream : run.streams) {
    rows.push_back({stream.role, stream.topic, std::to_string(stream.samples), fmt::format("{:.1f}", stream.rate_hz),
                    fmt::format("{:.2f}", stream.longest_gap), std::to_string(stream.stale_frames),
                    std::to_string(stream.impossible_frames),
                    stream.stamp_to_receipt ? fmt::format("{:.3f}", *stream.stamp_to_receipt) : "-", stream.clock});
  }
  std::array<std::size_t, kColumns> widths{};
  for (const auto& row : rows) {
    for (std::size_t column = 0; column < kColumns; ++column)
      widths[column] = std::max(widths[column], row[column].size());
  }
  std::string text;
  for (std::size_t first = 1, end = 2; first < kColumns; first = end++) {
    for (std::size_t used = 4 + widths[0] + widths[first]; end < kColumns && used + 2 + widths[end] <= width; ++end)
      used += 2 + widths[end];
    for (const auto& row : rows) {
      std::string line = fmt::format("  {:<{}}", row[0], widths[0]);
      for (std::size_t column = first; column < end; ++column) {
        const bool is_text = column == 1 || column + 1 == kColumns;
        line += is_text ? fmt::format("  {:<{}}", row[column], widths[column])
                        : fmt::format("  {:>{}}", row[column], widths[column]);
      }
      text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
    }
  }
  return text;
}

std::string response_line(const char* name, const std::optional<Response>& response) {
  if (!response) return fmt::format("  {}: the command hardly varies, so delay and gain are unknown\n", name);
  return fmt::format("  {}: delay {:.2f} s, gain {:.2f}, correlation {:.2f}\n", name, response->delay, response->gain,
                     response->correlation);
}

/// "name (terrain, method, outcome)".
std::string titled(const Labels& run) {
  std::vector<std::string> labels{run.terrain, run.method, run.outcome};
  std::erase(labels, "");
  return labels.empty() ? run.name : run.name + " (" + join(labels) + ")";
}

std::string run_text(const RunSummary& run, double rate_hz, bool as_check, std::size_t width) {
  std::vector<std::string> modalities;
  for (const auto& [name, count] : run.modalities) modalities.push_back(fmt::format("{} {}", name, count));
  std::string text = fmt::format("{}: {:.1f} s, {} frames at {} Hz, {} invalid\n", titled(run.labels), run.seconds,
                                 run.frames, rate_hz, run.frames - run.valid_frames);
  text += stream_table(run, width) + "  features: " + (modalities.empty() ? "none" : join(modalities)) + "\n";
  for (int axis = 0; axis < run.behaviors; ++axis) text += response_line(kBehaviorNames[axis], run.*kResponses[axis]);
  for (const std::string& note : run.notes) text += "  " + note + "\n";
  if (!as_check) return text;
  text += motion_text(run.trace, width);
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
          {"sideways", response_json(run.sideways)},
          {"behaviors", run.behaviors},
          {"notes", run.notes},
          {"warnings", run.warnings}};
}

}  // namespace

std::string summary_text(const IngestSummary& summary, bool as_check, std::optional<std::size_t> width) {
  const std::size_t columns = width.value_or(terminal_width());
  std::vector<std::string> runs;
  runs.reserve(summary.runs.size());
  for (const RunSummary& run : summary.runs) runs.push_back(run_text(run, summary.rate_hz, as_check, columns));
  return width ? wrapped(join(runs, "\n"), *width, 2) : join(runs, "\n");
}

std::string edit_text(const EditSummary& summary, bool as_json) {
  Json kept = Json::array();
  std::string text;
  for (const Labels& run : summary.kept) {
    kept.push_back({{"name", run.name}, {"terrain", run.terrain}, {"method", run.method}, {"outcome", run.outcome}});
    text += "kept " + plain_text(titled(run)) + "\n";
  }
  for (const std::string& name : summary.dropped) text += "dropped " + plain_text(name) + "\n";
  return as_json ? json_text({{"runs", kept}, {"dropped", summary.dropped}}) + "\n" : text;
}

std::string summary_json(const IngestSummary& summary) {
  Json runs = Json::array();
  for (const RunSummary& run : summary.runs) runs.push_back(run_json(run));
  return json_text({{"rate_hz", summary.rate_hz}, {"runs", runs}}) + "\n";
}

}  // namespace terrain::ingest
