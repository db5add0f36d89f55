#include "runs/record.hpp"

#include <fmt/core.h>

#include "terrain/base/json.hpp"
#include "terrain/control/cadence.hpp"
#include "terrain/data/attributes.hpp"

namespace terrain::ingest {
namespace {

/// Whether a signal repeats its value at a steady rate for as long as `actual` lasts, so that silence is a fault.
bool comes_periodically(const Stream& signal, const Stream& actual) {
  constexpr double kLongestPeriod = 2.5;  // s; a recorder repeats a latched message in each split of a bag
  const std::vector<Sample>& samples = signal.series.samples;
  const auto repeats = std::ranges::count_if(samples, &Sample::repeats_values);
  const std::vector<Sample>& run = actual.series.samples;
  return repeats >= 4 && 2 * repeats > std::ssize(samples) && signal.series.period() <= kLongestPeriod &&
         signal.series.coverage(signal.max_age(), run.front().time, run.back().time) >= 0.9;
}

/// A dataset puts each sample at its stamp. A running robot gets it later, by as much as the recorder did.
double max_age_on_board(const Stream& stream) {
  constexpr double kMostLateness = 1;  // s that are allowed for
  if (stream.source.max_age || stream.timing != Timing::kStamp || !stream.on_recorder_clock) return stream.max_age();
  const double lateness = std::min(stream.summary.stamp_to_receipt.value_or(0), kMostLateness);
  return std::max(stream.max_age(), lateness + 2.5 * stream.series.period());
}

}  // namespace

void settle_sources(const Sources& sources, const Streams& streams, const RunSummary& summary, RobotConfig& settled) {
  settled.base_frame = sources.mounts.base_frame();
  if (streams.at(Role::kActual).topic->type.ends_with("TFMessage")) settled.actual.parent = tf_fixed_frame(sources);
  for (auto& [role, source] : settled.sources) {
    source.disabled = std::ranges::count(summary.streams, role.name(), &StreamSummary::role) == 0;
    if (source.disabled && is_turn_aid(role) && !sources.config.sources.at(role).disabled)
      source = {};  // still a witness
    if (source.disabled || (is_turn_aid(role) && source.topics.empty())) continue;
    const Stream& stream = streams.at(role);
    source.topics = {stream.topic->name};
    source.type = stream.topic->type;
    source.acceleration_scale = stream.source.acceleration_scale;
    sources.mounts.record(role, source);
    if (stream.decoder.settle) stream.decoder.settle(source);
    if (role == Role::kStop && comes_periodically(stream, streams.at(Role::kActual)))
      source.max_age = source.max_age.value_or(control::stop_patience(stream.series.period()));
    if (is_command(role) || role == Role::kStop) continue;
    source.max_age = max_age_on_board(stream);
    if (stream.timing != Timing::kStamp) source.clock = ClockChoice::kReceive;
  }
}

data::RunLabels labels_of(const recording::Recording& recording, const RobotConfig& settled, const RunSummary& summary,
                          const Stream& actual, const Modalities& modalities, Nanoseconds start) {
  const Labels& labels = summary.labels;
  Json topics = Json::object();
  Json clocks = Json::object();
  for (const StreamSummary& stream : summary.streams) {
    topics[stream.role] = stream.topic;
    clocks[stream.role] = stream.clock;
  }
  data::RunLabels written{labels.name,
                          labels.terrain,
                          labels.method,
                          labels.outcome,
                          summary.source,
                          features::settings_to_text(modalities.settings),
                          {}};
  written.attributes = {{"topics", json_text(topics, -1)},
                        {"clocks", json_text(clocks, -1)},
                        {data::kRobotConfig, config_text(settled, -1)},
                        {data::kActualLatency, fmt::format("{}", actual.latency)},
                        {"base_frame", settled.base_frame},
                        {"resample", settled.resampling == Resampling::kHold ? "hold" : "linear"},
                        {"start_time_ns", std::to_string(start)}};
  const auto& notes = recording.custom_data();
  if (const auto simulator = notes.find(data::kSimulatedBy); simulator != notes.end())
    written.attributes.insert(*simulator);
  if (actual.on_recorder_clock && actual.summary.stamp_to_receipt) {
    written.attributes["measurement_latency"] = fmt::format("{}", std::max(0.0, *actual.summary.stamp_to_receipt));
  }
  return written;
}

}  // namespace terrain::ingest
