#include "lzf.hpp"

#include <hdf5.h>

#include <algorithm>

namespace terrain::data {
namespace {

constexpr H5Z_filter_t kLzfFilter = 32000;

// Returns the size of the new buffer's contents, or 0 for a fault. h5py's third setting is the size of a chunk.
std::size_t lzf_filter(unsigned flags, std::size_t setting_count, const unsigned settings[], std::size_t size,
                       std::size_t* capacity, void** buffer) {
  if ((flags & H5Z_FLAG_REVERSE) == 0) return 0;
  const std::size_t chunk = setting_count >= 3 ? settings[2] : 0;
  try {
    const auto plain = unpack_lzf({static_cast<const std::uint8_t*>(*buffer), size}, UINT32_MAX);
    // HDF5 would read past the end of a chunk that comes out short.
    if (!plain || plain->empty() || plain->size() < chunk) return 0;
    void* unpacked = H5allocate_memory(plain->size(), false);
    if (unpacked == nullptr) return 0;
    std::copy(plain->begin(), plain->end(), static_cast<std::uint8_t*>(unpacked));
    H5free_memory(*buffer);
    *buffer = unpacked;
    return *capacity = plain->size();
  } catch (const std::bad_alloc&) {  // must not pass through HDF5's C
    return 0;
  }
}

}  // namespace

// The upper 3 bits of a control byte are 0 for a run of plain bytes, and otherwise the length of a copy from earlier.
std::optional<std::vector<std::uint8_t>> unpack_lzf(std::span<const std::uint8_t> packed, std::size_t limit) {
  std::vector<std::uint8_t> plain;
  for (std::size_t at = 0; at < packed.size();) {
    const std::size_t low = packed[at] & 31U;
    std::size_t length = packed[at++] >> 5U;
    const std::size_t operands = length == 0 ? low + 1 : length == 7 ? 2 : 1;
    if (operands > packed.size() - at) return std::nullopt;
    if (length == 0) {
      plain.insert(plain.end(), &packed[at], &packed[at] + operands);
    } else {
      length += 2 + (length == 7 ? packed[at] : 0);
      const std::size_t distance = (low << 8U) + packed[at + operands - 1] + 1;
      if (distance > plain.size()) return std::nullopt;
      plain.resize(plain.size() + length);
      for (std::size_t to = plain.size() - length; to < plain.size(); ++to) plain[to] = plain[to - distance];
    }
    at += operands;
    if (plain.size() > limit) return std::nullopt;
  }
  return plain;
}

void register_lzf_filter() {
  static const H5Z_class2_t kFilter = {H5Z_CLASS_T_VERS, kLzfFilter, 0, 1, "lzf", nullptr, nullptr, lzf_filter};
  [[maybe_unused]] static const herr_t kRegistered = H5Zregister(&kFilter);
}

}  // namespace terrain::data
