// A chunk of a dataset that h5py has packed with LZF.

#include "lzf.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  terrain::data::unpack_lzf({data, size}, 100'000);
  return 0;
}
