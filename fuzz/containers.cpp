// MCAP, ROS 1 and sqlite3 files, whole or damaged, with their codecs. The first bytes choose the reader.

#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace terrain::fuzz;
  read_everything(put("input.bag", as_text(data, size)));
  return 0;
}
