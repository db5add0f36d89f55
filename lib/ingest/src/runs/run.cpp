#include "runs/run.hpp"

#include <fmt/core.h>

#include "motion/commands.hpp"
#include "runs/record.hpp"
#include "terrain/base/error.hpp"
#include "terrain/streams/topics.hpp"
#include "time/clocks.hpp"
#include "time/cursor.hpp"
#include "time/resample.hpp"

namespace terrain::ingest {
namespace {

Streams make_streams(const Sources& sources, const ChosenTopics& topics) {
  Streams streams;
  for (const auto& [role, topic] : topics) {
    const SourceConfig& source = sources.config.sources.at(role);
    try {
      streams.try_emplace(role, role, *topic, source, make_decoder(sources, role, *topic)).first->second.other_types =
          other_types_of(sources.feed, role, *topic);
    } catch (const Error& error) {
      if (is_behavior(role) || !source.topics.empty() || !source.fields.empty()) throw;
      sources.findings.warnings.push_back(fmt::format("\"{}\" is left out: {}", role.name(), error.what()));
    }
  }
  return streams;
}

/// Reports unreadable messages, and drops the streams that have no others if nobody asked for them.
void drop_unreadable(const Sources& sources, Streams& streams) {
  std::erase_if(streams, [&](const auto& entry) {
    const auto& [role, stream] = entry;
    const std::string& topic = stream.topic->name;
    if (is_turn_aid(role) && stream.source.topics.empty()) return stream.series.samples.empty();
    if (!stream.series.samples.empty()) {
      if (stream.summary.unreadable == 0) return false;
      sources.findings.warnings.push_back(fmt::format("{} unreadable messages of {} were skipped: {}",
                                                      stream.summary.unreadable, topic, stream.first_fault));
      return false;
    }
    const std::string cause =
        fmt::format("no message of {} can be \"{}\" ({})", topic, role.name(),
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
                sources.feed.with_last_loss(fmt::format("{} and {} have no time in common", stream.topic->name,
                                                        streams.at(Role::kActual).topic->name)),
                "choose other topics, or try --clock receive");
  }
}

void require_valid_frames(const Sources& sources, const Motion& motion, const RunSummary& summary) {
  if (summary.valid_frames > 0) return;
  if (!motion.two_tracks.empty()) throw Error(sources.feed.name(), motion.two_tracks, kTwoTracksRemedy);
  const auto spoiled = [](const StreamSummary& stream) { return stream.stale_frames + stream.impossible_frames; };
  const StreamSummary& worst = *std::max_element(summary.streams.begin(), summary.streams.end(),
                                                 [&](const auto& a, const auto& b) { return spoiled(a) < spoiled(b); });
  throw Error(sources.feed.name(),
              fmt::format("none of its {} frames is valid: {} is missing in {} and impossible in {}", summary.frames,
                          worst.topic, worst.stale_frames, worst.impossible_frames),
              is_behavior(Role::named(worst.role)) ? "record for longer, or choose another topic"
                                                   : fmt::format("set \"{}\" to none", worst.role));
}

void summarise_streams(const Streams& streams, const Modalities& modalities, RunSummary& summary) {
  for (const Role role : {Role::kExpected, Role::kCommand, Role::kActual, Role::kGyro, Role::kHeading, Role::kStop}) {
    if (streams.contains(role)) summary.streams.push_back(streams.at(role).summary);
  }
  for (const Sensor& sensor : modalities.sensors) summary.streams.push_back(sensor.stream->summary);
  summary.modalities = feature_counts(modalities.settings);
}

/// The time `seconds` after `origin`, for any number of them.
Nanoseconds time_after(Nanoseconds origin, double seconds) {
  constexpr Nanoseconds kNever = std::numeric_limits<Nanoseconds>::max();
  if (std::abs(seconds) > 1e9) return seconds > 0 ? kNever : -kNever;
  return origin + std::llround(seconds * 1e9);
}

/// Drops the behavior that no run needs, so that it has no say in how the rest is read.
void trim_behavior(Streams& streams, const std::vector<RunRequest>& requests, Nanoseconds origin) {
  constexpr double kMargin = 2;  // s, for differences and held commands
  double start = requests.front().stretch.start;
  double end = requests.front().stretch.end;
  for (const RunRequest& request : requests) {
    start = std::min(start, request.stretch.start);
    end = std::max(end, request.stretch.end);
  }
  const auto outside = [&](const Sample& sample) {
    return sample.time < time_after(origin, start - kMargin) || sample.time > time_after(origin, end + kMargin);
  };
  std::vector<Sample>& samples = streams.at(Role::kActual).series.samples;
  if (!std::ranges::all_of(samples, outside)) std::erase_if(samples, outside);
}

MotionHints hints_for(const Sources& sources, const Motion& motion, const RobotConfig& settled) {
  const int spanned = settled.actual.from == VelocitySource::kPose ? settled.actual.velocity.updates : 0;
  MotionHints hints{motion.never_sideways, motion.velocity.period() * (spanned + 1) / 2, ""};
  for (const Topic* topic : sources.feed.topics()) {
    if (topic->count > 0 && topic->type.ends_with("/NavSatFix")) hints.fixes = topic->name;
  }
  return hints;
}

/// A recording that has been read, and from which runs are cut.
struct ReadRecording {
  const recording::Recording& recording;
  const Sources& sources;
  Streams& streams;
  Motion& motion;
  const Modalities& modalities;
  const RobotConfig& settled;
  TimeSpan span;
  Nanoseconds origin;  ///< of the stretches
};

TimeSpan span_of(const ReadRecording& read, const Stretch& stretch, TimeSpan whole) {
  // Two stretches that meet must not share the frame between them.
  const TimeSpan span{std::max(read.span.start, time_after(read.origin, stretch.start)),
                      std::min(read.span.end, time_after(read.origin, stretch.end) - 3 * kTimeTolerance)};
  if (span.start <= span.end || stretch == Stretch()) return span;
  throw Error(
      read.sources.feed.name(),
      fmt::format("its motion lasts from {:.1f} to {:.1f} s, and none of that is in the stretch asked for",
                  features::to_seconds(whole.start - read.origin), features::to_seconds(whole.end - read.origin)),
      "give the start and end in seconds from the recording's first message");
}

RunSummary make_run(const ReadRecording& read, const RunRequest& request, TimeSpan span, data::DatasetWriter* writer) {
  RunSummary summary;
  summary.labels = request.labels;
  summary.source = request.recording.string();
  for (auto& [role, stream] : read.streams) stream.summary.stale_frames = stream.summary.impossible_frames = 0;
  RobotConfig settled = read.settled;
  summary.behaviors = settled.behaviors;
  Diagnosis diagnosis(settled.rate_hz, read.origin);
  if (writer != nullptr) writer->begin_run(request.labels.name);
  const auto write = [writer](const data::Frames& block) {
    if (writer != nullptr) writer->append(block);
  };
  const Nanoseconds start =
      resample(read.streams, read.motion, read.modalities, settled, span, write, diagnosis, summary);
  summarise_streams(read.streams, read.modalities, summary);
  require_valid_frames(read.sources, read.motion, summary);
  settle_sources(read.sources, read.streams, summary, settled);
  if (settled.behaviors == 2) settled.behaviors = read.sources.config.behaviors;  // a key only where it says something
  summary.config = config_text(settled);
  settled.behaviors = 0;  // the run's arrays tell, and older releases would refuse the key in a model
  summary.notes = read.sources.findings.notes;
  summary.warnings = read.sources.findings.warnings;
  diagnosis.report(hints_for(read.sources, read.motion, settled), summary);
  summary.trace = diagnosis.trace(summary.behaviors);
  if (writer != nullptr) {
    writer->end_run(
        labels_of(read.recording, settled, summary, read.streams.at(Role::kActual), read.modalities, start));
  }
  return summary;
}

}  // namespace

std::vector<RunSummary> ingest_runs(const recording::Recording& recording, const std::vector<RunRequest>& requests,
                                    const RobotConfig& config, BehaviorCount& behaviors, data::DatasetWriter* writer) {
  const RecordedFeed feed(recording);
  Findings findings{{}, recording.warnings()};
  const auto topics = choose_topics(feed, config, true, findings);
  const OdometryFrames frames = odometry_frames(feed, *topics.at(Role::kActual), config.actual);
  Transforms transforms(feed, robot_of(feed, topics));
  Mounts mounts(transforms, config, frames.body, findings);
  const Sources sources{feed, config, transforms, mounts, findings};

  Streams streams = make_streams(sources, topics);
  for (std::string& lost : read_streams(recording, config, transforms, mounts, streams)) {
    findings.warnings.push_back(std::move(lost));
  }
  drop_unreadable(sources, streams);
  const Nanoseconds origin = align_clocks(streams, config.clock, recording.start_time(), findings);
  const TimeSpan whole = run_span(streams, config);
  require_overlap(sources, streams, whole);
  trim_behavior(streams, requests, origin);
  const TimeSpan span = run_span(streams, config);
  RobotConfig settled = config;
  Motion motion = derive_motion(sources, frames, streams, settled);
  if (behaviors.open && obeys_sideways(streams, motion, settled)) behaviors = {3, false};
  settled.behaviors = behaviors.value;
  std::erase_if(streams, [&](const auto& entry) {
    return is_turn_aid(entry.first) && settled.sources.at(entry.first).topics.empty();
  });
  const Modalities modalities = make_modalities(streams, config, span.start, span.end, findings);
  if (modalities.sensors.empty()) {
    findings.notes.emplace_back("no sensor describes the terrain, so a model will correct slip but not foresee it");
  }

  const ReadRecording read{recording, sources, streams, motion, modalities, settled, span, origin};
  std::vector<RunSummary> runs;
  runs.reserve(requests.size());
  for (const RunRequest& request : requests) {
    runs.push_back(make_run(read, request, span_of(read, request.stretch, whole), writer));
  }
  return runs;
}

}  // namespace terrain::ingest
