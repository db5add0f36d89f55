// A robot's config and, after a zero byte, a manifest. The config is also written and read back.

#include "harness.hpp"
#include "runs/manifest.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace terrain;
  const std::string_view input = fuzz::as_text(data, size);
  const std::size_t end = std::min(input.find('\0'), size);
  ingest::IngestOptions options;
  options.config = fuzz::put("robot.json", input.substr(0, end));
  options.manifest = fuzz::put("manifest.csv", input.substr(std::min(end + 1, size)));
  try {
    const streams::RobotConfig config = ingest::load_config(options);
    streams::load_config({}, {}, config_text(config));
    ingest::list_runs(options, config);
  } catch (const Error&) {
  }
  return 0;
}
