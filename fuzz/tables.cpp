// CSV in every export layout, and as a wide log with a column map.

#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace terrain::fuzz;
  terrain::recording::ReadOptions options;
  terrain::recording::CsvLog& log = options.csv_log.emplace();
  log.time_column = "when";
  log.topics = {{"/cmd", "geometry_msgs/msg/TwistStamped", {{"twist.linear.x", "speed"}}, {}, {}, {"speed"}, {}}};
  log.filters = {{"state", {"drive"}}};
  read_everything(put("input.csv", as_text(data, size)), options);
  return 0;
}
