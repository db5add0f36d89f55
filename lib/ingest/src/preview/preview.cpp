#include <fmt/core.h>

#include <utility>

#include "preview/motion_plots.hpp"
#include "preview/pictures.hpp"
#include "runs/manifest.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/streams/codecs.hpp"
#include "terrain/streams/compressed_images.hpp"
#include "terrain/streams/decoders.hpp"
#include "terrain/streams/names.hpp"
#include "terrain/streams/topics.hpp"

namespace terrain::ingest {
namespace {

constexpr std::size_t kPicturesPerTopic = 3;

/// The bytes of each picture, by the end of its file name.
using Pictures = std::map<std::string, std::string>;

std::string draw_camera(const features::ImageView& image, const features::FeatureSettings& settings,
                        Workspace& workspace) {
  std::vector<float> row(row_width(settings, features::SensorKind::kCamera));
  workspace.extractor.compute(image, row);
  return camera_picture(image, settings, row);
}

Pictures draw_lone_file(const std::filesystem::path& path, const RobotConfig& config) {
  const std::string bytes = read_file(path);
  const std::span<const std::uint8_t> data(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
  Workspace workspace(config.features);
  if (lower_case(path.extension().string()) != ".bin") {
    return {{"camera", draw_camera(decode_picture(data, workspace.pixels), config.features, workspace)}};
  }
  constexpr std::size_t kPointBytes = 16;
  if (data.size() % kPointBytes != 0) throw std::invalid_argument("it is not made of points of four float32 values");
  const features::CloudView cloud{.data = data, .width = data.size() / kPointBytes, .point_step = kPointBytes};
  std::vector<float> row(row_width(config.features, features::SensorKind::kRange));
  workspace.extractor.compute(features::CloudData{cloud, config.sources.at(Role::kCloud).mount.value_or(Pose())}, row);
  return {{"elevation", elevation_picture(config.features, row)}};
}

/// Draws messages spread evenly over the topic; where one is unreadable, the next.
void draw_topic(const recording::Recording& recording, const Sources& sources, const Role& role, const Topic& topic,
                Pictures& pictures) {
  const features::FeatureSettings& settings = sources.config.features;
  const Decoder decoder = make_decoder(sources, role, topic);
  Workspace workspace(settings);
  const auto draw = [&](const Value& value) {
    if (role == Role::kCamera) return draw_camera(camera_image_of(value, workspace.pixels), settings, workspace);
    Reading reading{0, sources.mounts.of(role, frame_of(value), stamp_of(value)), std::vector<double>(decoder.width)};
    decoder.decode(value, reading, workspace);
    return elevation_picture(settings, std::vector<float>(reading.values.begin(), reading.values.end()));
  };
  std::vector<std::string> names =
      sources.mounts.follows_tf() ? sources.transforms.dynamic_topics() : std::vector<std::string>();
  names.push_back(topic.name);
  recording::MessageStream messages = recording.read(names);
  std::size_t seen = 0;
  std::size_t drawn = 0;
  std::optional<std::string> fault;
  for (auto message = messages.next(); message && drawn < kPicturesPerTopic; message = messages.next()) {
    if (&message->topic() != &topic) {
      fault_of([&] { sources.transforms.update(message->decode()); });
    } else if (seen++ >= topic.count * (2 * drawn + 1) / (2 * kPicturesPerTopic)) {
      fault = fault_of([&] {
        std::string picture = draw(message->decode());
        pictures[fmt::format("{}_{}", role == Role::kCamera ? "camera" : "elevation", ++drawn)] = std::move(picture);
      });
    }
  }
  if (fault && drawn == 0) sources.findings.warnings.push_back(topic.name + " cannot be drawn: " + *fault);
}

Pictures draw_recording(const std::filesystem::path& path, const IngestOptions& options, const RobotConfig& config,
                        bool required, std::vector<std::string>& warnings) {
  const recording::Recording recording = open_recording(path, options);
  const RecordedFeed feed(recording);
  Findings findings;
  const ChosenTopics topics = choose_topics(feed, config, false, findings);
  Transforms transforms(feed, robot_of(feed, topics));
  Mounts mounts(transforms, config, "", findings);
  Pictures pictures;
  for (const auto& [role, topic] : topics) {
    draw_topic(recording, {feed, config, transforms, mounts, findings}, role, *topic, pictures);
  }
  for (const std::string& warning : findings.warnings) warnings.push_back(path.string() + ": " + warning);
  if (pictures.empty() && required) {
    throw Error(path, "it has no image or point cloud to draw",
                findings.warnings.empty() ? "see --list, and name a topic with --camera, --cloud or --depth"
                                          : findings.warnings.back());
  }
  return pictures;
}

void save_picture(const std::filesystem::path& folder, const std::string& run, const std::string& ending,
                  const std::string& bytes, const IngestOptions& options, PreviewSummary& summary) {
  summary.files.push_back(folder / fmt::format("{}_{}.png", last_part(run), ending));
  refuse_overwriting_input(summary.files.back(), options.recordings);
  write_file(summary.files.back(), bytes);
}

PreviewSummary draw_features(const IngestOptions& options, const std::filesystem::path& folder, bool required) {
  const RobotConfig config = load_config(options);
  PreviewSummary summary;
  std::filesystem::path drawn;
  for (const RunRequest& run : list_runs(options, config)) {
    if (std::exchange(drawn, run.recording) == run.recording) continue;  // another stretch of it
    const std::string extension = lower_case(run.recording.extension().string());
    Pictures pictures;
    try {
      pictures = extension == ".png" || extension == ".jpg" || extension == ".jpeg" || extension == ".bin"
                     ? draw_lone_file(run.recording, config)
                     : draw_recording(run.recording, options, config, required, summary.warnings);
    } catch (const std::invalid_argument& error) {
      throw Error(run.recording, error.what(), "give a whole PNG, JPEG or .bin file");
    }
    for (const auto& [ending, bytes] : pictures) save_picture(folder, run.labels.name, ending, bytes, options, summary);
  }
  return summary;
}

}  // namespace

PreviewSummary preview(const IngestOptions& options, const std::filesystem::path& folder) {
  return draw_features(options, folder, true);
}

PreviewSummary preview(const IngestOptions& options, const std::filesystem::path& folder,
                       const IngestSummary& ingested) {
  PreviewSummary summary = draw_features(options, folder, false);
  for (const RunSummary& run : ingested.runs) {
    if (!run.trace.empty())
      save_picture(folder, run.labels.name, "motion", motion_picture(run.trace), options, summary);
  }
  return summary;
}

}  // namespace terrain::ingest
