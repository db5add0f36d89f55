// PCD files: the checks before PCL's reader, and what comes out of it.

#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace terrain::fuzz;
  read_everything(put("points_1700000000000000000.pcd", as_text(data, size)).parent_path());
  return 0;
}
