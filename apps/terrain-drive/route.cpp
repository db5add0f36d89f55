#include "route.hpp"

#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/data/route_file.hpp"
#include "terrain/ingest/ingest.hpp"
#include "terrain/streams/config.hpp"

namespace terrain::app {

control::Route read_route(const std::filesystem::path& path, const control::Model& model,
                          const live::PilotOptions& options) {
  const std::string extension = path.extension();
  const bool is_bag =
      std::filesystem::is_directory(path) || extension == ".db3" || extension == ".mcap" || extension == ".bag";
  const data::RouteOrigin origin = options.align_start ? data::RouteOrigin::kFirstPose : data::RouteOrigin::kPoses;
  if (!is_bag) return data::load_route(path, origin);

  // The poses come from the topic that the node will steer by. Nothing else of the bag matters.
  streams::RobotConfig config = streams::load_config(options.config, options.settings, model.robot);
  for (auto& [role, source] : config.sources) {
    if (role != streams::Role::kExpected && role != streams::Role::kActual && !streams::is_turn_aid(role))
      source.disabled = true;
  }
  const ScratchFolder scratch;
  ingest::IngestOptions ingesting;
  ingesting.recordings = {path};
  ingesting.config = scratch / "robot.json";
  ingesting.output = scratch / "route.h5";
  write_file(ingesting.config, streams::config_text(config));
  if (ingest::ingest(ingesting).runs.size() > 1)
    throw Error(path, "it holds several recordings", "name the one whose path is to be followed");
  data::Run run = data::load_dataset({ingesting.output}).runs.at(0);
  run.file = path;
  return data::driven_route(run, origin);
}

}  // namespace terrain::app
