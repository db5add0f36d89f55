#include "runs/run.hpp"

#include <fmt/core.h>

#include "terrain/base/json.hpp"
#include "terrain/data/attributes.hpp"
#include "terrain/streams/topics.hpp"
#include "time/clocks.hpp"
#include "time/resample.hpp"

namespace terrain::ingest {
namespace {

Streams make_streams(const Sources& sources, const ChosenTopics& topics) {
  Streams streams;
  for (const auto& [role, topic] : topics) {
    const SourceConfig& source = sources.config.sources.at(role);
    try {
      streams.try_emplace(role, role, *topic, source, make_decoder(sources, role, *topic));
    } catch (const Error& error) {
      if (is_behavior(role) || !source.topics.empty() || !source.fields.empty()) throw;
      sources.findings.warnings.push_back(fmt::format("\"{}\" is left out: {}", role, error.what()));
    }
  }
  return streams;
}

/// Reports unreadable messages, and drops the streams that have no others if nobody asked for them.
void drop_unreadable(const Sources& sources, Streams& streams) {
  std::erase_if(streams, [&](const auto& entry) {
    const auto& [role, stream] = entry;
    const std::string& topic = stream.topic->name;
    if (!stream.series.samples.empty()) {
      if (stream.summary.unreadable == 0) return false;
      sources.findings.warnings.push_back(fmt::format("{} unreadable messages of {} were skipped: {}",
                                                      stream.summary.unreadable, topic, stream.first_fault));
      return false;
    }
    const std::string cause =
        fmt::format("no message of {} can be \"{}\" ({})", topic, role,
                    stream.first_fault.empty() ? "none holds the joints or frames named" : stream.first_fault);
    if (is_behavior(role) || !stream.source.topics.empty()) {
      throw Error(sources.feed.name(), cause, "choose another topic for it");
    }
    sources.findings.warnings.push_back(cause + ", so it is left out");
    return true;
  });
}

void require_overlap(const Sources& sources, const Streams& streams, TimeSpan span) {
  for (const auto& [role, stream] : streams) {
    if (!is_behavior(role)) continue;
    const std::vector<Sample>& samples = stream.series.samples;
    if (samples.front().time <= span.end && samples.back().time >= span.start) continue;
    throw Error(sources.feed.name(),
                fmt::format("{} and {} have no time in common", stream.topic->name, streams.at("actual").topic->name),
                "choose other topics, or try --clock receive");
  }
}

void require_valid_frames(const Sources& sources, const RunSummary& summary) {
  if (summary.valid_frames > 0) return;
  const auto spoiled = [](const StreamSummary& stream) { return stream.stale_frames + stream.impossible_frames; };
  const StreamSummary& worst = *std::max_element(summary.streams.begin(), summary.streams.end(),
                                                 [&](const auto& a, const auto& b) { return spoiled(a) < spoiled(b); });
  throw Error(sources.feed.name(),
              fmt::format("none of its {} frames is valid: {} is missing in {} and impossible in {}", summary.frames,
                          worst.topic, worst.stale_frames, worst.impossible_frames),
              is_behavior(worst.role) ? "record for longer, or choose another topic"
                                      : fmt::format("set \"{}\" to none", worst.role));
}

void summarise_streams(const Streams& streams, const Modalities& modalities, RunSummary& summary) {
  for (const char* role : {"expected", "command", "actual", "stop"}) {
    if (streams.contains(role)) summary.streams.push_back(streams.at(role).summary);
  }
  for (const Sensor& sensor : modalities.sensors) summary.streams.push_back(sensor.stream->summary);
  summary.modalities = feature_counts(modalities.settings);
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

/// Enters in `settled` the topics that the run was made from, and what was found out about each.
void settle_sources(const Sources& sources, const Streams& streams, const RunSummary& summary, RobotConfig& settled) {
  settled.base_frame = sources.mounts.base_frame();
  if (streams.at("actual").topic->type.ends_with("TFMessage")) settled.actual.parent = tf_fixed_frame(sources);
  for (auto& [role, source] : settled.sources) {
    source.disabled = std::ranges::count(summary.streams, role, &StreamSummary::role) == 0;
    if (source.disabled) continue;
    const Stream& stream = streams.at(role);
    source.topics = {stream.topic->name};
    source.type = stream.topic->type;
    source.acceleration_scale = stream.source.acceleration_scale;
    sources.mounts.record(role, source);
    if (is_command(role) || role == "stop") continue;
    source.max_age = stream.max_age();
    if (stream.timing != Timing::kStamp) source.clock = ClockChoice::kReceive;
  }
}

}  // namespace

RunSummary ingest_run(const recording::Recording& recording, const RunRequest& request, const RobotConfig& config,
                      data::DatasetWriter* writer) {
  const RecordedFeed feed(recording);
  RunSummary summary;
  summary.labels = request.labels;
  summary.source = request.recording.string();
  Findings findings{{}, recording.warnings()};
  const auto topics = choose_topics(feed, config, true, findings);
  const OdometryFrames frames = odometry_frames(feed, *topics.at("actual"), config.actual);
  Transforms transforms(feed);
  Mounts mounts(transforms, config, frames.body, findings);
  const Sources sources{feed, config, transforms, mounts, findings};

  Streams streams = make_streams(sources, topics);
  for (std::string& lost : read_streams(recording, config, transforms, mounts, streams)) {
    findings.warnings.push_back(std::move(lost));
  }
  drop_unreadable(sources, streams);
  align_clocks(streams, config.clock, findings);
  const TimeSpan span = run_span(streams, config);
  require_overlap(sources, streams, span);
  RobotConfig settled = config;
  Motion motion = derive_motion(sources, frames, streams.at("actual"), settled);
  Modalities modalities = make_modalities(streams, config, span.start, span.end, findings);
  if (modalities.sensors.empty()) {
    modalities.settings.values["wheels"] = {"actual.forward_speed", "actual.yaw_rate"};
    findings.warnings.emplace_back(
        "no sensor describes the terrain, so the measured velocity stands in as the modality \"wheels\"; record a "
        "camera, a lidar or an IMU");
  }

  Diagnosis diagnosis(config.rate_hz);
  if (writer != nullptr) writer->begin_run(request.labels.name);
  const auto write = [writer](const data::Frames& block) {
    if (writer != nullptr) writer->append(block);
  };
  const Nanoseconds start = resample(streams, motion, modalities, config, span, write, diagnosis, summary);
  summarise_streams(streams, modalities, summary);
  require_valid_frames(sources, summary);
  settle_sources(sources, streams, summary, settled);
  summary.notes = findings.notes;
  summary.warnings = findings.warnings;
  diagnosis.report(motion.never_sideways, summary);
  if (writer != nullptr)
    writer->end_run(labels_of(recording, settled, summary, streams.at("actual"), modalities, start));
  return summary;
}

}  // namespace terrain::ingest
