#include "terrain/ingest/ingest.hpp"

#include <fmt/core.h>

#include "clocks.hpp"
#include "folder_lock.hpp"
#include "manifest.hpp"
#include "resample.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/json.hpp"
#include "terrain/data/dataset_file.hpp"
#include "topics.hpp"

namespace terrain::ingest {
namespace {

recording::Recording open_with(const std::filesystem::path& path, recording::ReadOptions read,
                               const RobotConfig& config) {
  read.csv_log = config.csv;
  return recording::Recording(path, read);
}

bool is_behavior(const std::string& role) {
  return role == "expected" || role == "command" || role == "actual";
}

Streams make_streams(const Sources& sources, const std::map<std::string, const Topic*>& topics) {
  Streams streams;
  for (const auto& [role, topic] : topics) {
    const SourceConfig& source = sources.config.sources.at(role);
    try {
      streams.try_emplace(role, role, *topic, source,
                          role == "actual"    ? actual_decoder(sources, *topic)
                          : is_behavior(role) ? command_decoder(sources, *topic)
                                              : sensor_decoder(sources, role, *topic));
    } catch (const Error& error) {
      if (is_behavior(role) || !source.topics.empty() || !source.fields.empty()) throw;
      sources.summary.warnings.push_back(fmt::format("\"{}\" is left out: {}", role, error.what()));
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
      sources.summary.warnings.push_back(fmt::format("{} unreadable messages of {} were skipped: {}",
                                                     stream.summary.unreadable, topic, stream.first_fault));
      return false;
    }
    const std::string cause =
        fmt::format("no message of {} can be \"{}\" ({})", topic, role,
                    stream.first_fault.empty() ? "none holds the joints or frames named" : stream.first_fault);
    if (is_behavior(role) || !stream.source.topics.empty()) {
      throw Error(sources.recording.path(), cause, "choose another topic for it");
    }
    sources.summary.warnings.push_back(cause + ", so it is left out");
    return true;
  });
}

void require_overlap(const Sources& sources, const Streams& streams, TimeSpan span) {
  for (const auto& [role, stream] : streams) {
    if (!is_behavior(role)) continue;
    const std::vector<Sample>& samples = stream.series.samples;
    if (samples.front().time <= span.end && samples.back().time >= span.start) continue;
    throw Error(sources.recording.path(),
                fmt::format("{} and {} have no time in common", stream.topic->name, streams.at("actual").topic->name),
                "choose other topics, or try --clock receive");
  }
}

void require_valid_frames(const Sources& sources) {
  const RunSummary& summary = sources.summary;
  if (summary.valid_frames > 0) return;
  const auto spoiled = [](const StreamSummary& stream) { return stream.stale_frames + stream.impossible_frames; };
  const StreamSummary& worst = *std::max_element(summary.streams.begin(), summary.streams.end(),
                                                 [&](const auto& a, const auto& b) { return spoiled(a) < spoiled(b); });
  throw Error(sources.recording.path(),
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

data::RunLabels labels_of(const Sources& sources, const Stream& actual, const Modalities& modalities,
                          Nanoseconds start) {
  const RunSummary& summary = sources.summary;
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
                        {"base_frame", sources.mounts.base_frame()},
                        {"resample", sources.config.resampling == Resampling::kHold ? "hold" : "linear"},
                        {"start_time_ns", std::to_string(start)}};
  const auto& notes = sources.recording.custom_data();
  if (const auto simulator = notes.find("simulated_by"); simulator != notes.end())
    written.attributes.insert(*simulator);
  if (actual.on_recorder_clock && actual.summary.stamp_to_receipt) {
    written.attributes["measurement_latency"] = fmt::format("{}", std::max(0.0, *actual.summary.stamp_to_receipt));
  }
  return written;
}

/// `writer` is null for a check.
RunSummary ingest_run(const RunRequest& request, const IngestOptions& options, const RobotConfig& config,
                      data::DatasetWriter* writer) {
  const recording::Recording recording = open_with(request.recording, options.read, config);
  RunSummary summary;
  summary.labels = request.labels;
  summary.source = request.recording.string();
  summary.warnings = recording.warnings();
  const auto topics = choose_topics(recording, config, true, summary);
  const OdometryFrames frames = odometry_frames(recording, *topics.at("actual"), config.actual);
  Transforms transforms(recording);
  Mounts mounts(transforms, config, frames.body, summary);
  const Sources sources{recording, config, transforms, mounts, summary};

  Streams streams = make_streams(sources, topics);
  for (std::string& lost : read_streams(recording, config, transforms, mounts, streams)) {
    summary.warnings.push_back(std::move(lost));
  }
  drop_unreadable(sources, streams);
  align_clocks(streams, config.clock, summary);
  const TimeSpan span = run_span(streams, config);
  require_overlap(sources, streams, span);
  Motion motion = derive_motion(sources, frames, streams.at("actual"));
  Modalities modalities = make_modalities(streams, config, span.start, span.end, summary);
  if (modalities.sensors.empty()) {
    modalities.settings.values["wheels"] = {"actual.forward_speed", "actual.yaw_rate"};
    summary.warnings.emplace_back(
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
  require_valid_frames(sources);
  diagnosis.report(motion.never_sideways, summary);
  if (writer != nullptr) writer->end_run(labels_of(sources, streams.at("actual"), modalities, start));
  return summary;
}

void protect_inputs(const IngestOptions& options, const std::vector<RunRequest>& runs) {
  std::vector<std::filesystem::path> inputs{options.config, options.manifest};
  for (const RunRequest& run : runs) {
    inputs.push_back(run.recording);
    std::error_code not_a_folder;
    for (const auto& entry : std::filesystem::directory_iterator(run.recording, not_a_folder)) {
      if (entry.path().extension() != ".h5" && entry.path().extension() != ".hdf5") inputs.push_back(entry.path());
    }
  }
  refuse_overwriting_input(options.output, inputs);
  const std::string extension = options.output.extension();
  if (extension == ".mcap" || extension == ".db3" || extension == ".bag" || extension == ".csv") {
    throw UsageError(options.output, "the output is named like a recording", "give -o a name that ends in .h5");
  }
}

}  // namespace

recording::Recording open_recording(const std::filesystem::path& path, const IngestOptions& options) {
  return open_with(path, options.read, load_config(options));
}

IngestSummary ingest(const IngestOptions& options) {
  const RobotConfig config = load_config(options);
  const std::vector<RunRequest> runs = list_runs(options, config);
  std::optional<FolderLock> lock;
  std::optional<data::DatasetWriter> writer;
  if (!options.output.empty()) {
    protect_inputs(options, runs);
    if (options.append) lock.emplace(options.output);
    using Mode = data::DatasetWriter::Mode;
    writer.emplace(options.output, config.rate_hz, options.append ? Mode::kAppend : Mode::kReplace);
    for (const RunRequest& run : runs) {
      if (!writer->has_run(run.labels.name)) continue;
      throw Error(options.output, "it already has a run named \"" + run.labels.name + "\"",
                  "if " + run.recording.string() + " is another drive, give it a name with --name");
    }
  }
  IngestSummary summary{config.rate_hz, {}};
  for (const RunRequest& run : runs) {
    summary.runs.push_back(ingest_run(run, options, config, writer ? &*writer : nullptr));
  }
  if (writer) writer->commit();
  return summary;
}

}  // namespace terrain::ingest
