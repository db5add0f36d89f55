// A whole ingest of a short MCAP file without checksums: clocks, motion, TF, images, clouds and scans.

#include "harness.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/ingest/summary_text.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace terrain;
  set_quiet(true);
  set_thread_count(1);
  ingest::IngestOptions options;
  options.recordings = {fuzz::put("input.mcap", fuzz::as_text(data, size))};
  // Few frames and small features, for more runs a second.
  options.settings = {{"rate_hz", "5"},
                      {"features", R"({"hog": {"width": 8, "height": 8, "cell": 4}, "lbp": {"width": 8, "height": 4},
                                       "elevation": {"cell": 0.5}})"}};
  try {
    ingest::summary_json(ingest::ingest(options));
  } catch (const Error&) {
  }
  return 0;
}
