// The YAML of `ros2 topic echo`, and lines of JSON.

#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace terrain::fuzz;
  read_everything(put("input.yaml", as_text(data, size)));
  return 0;
}
