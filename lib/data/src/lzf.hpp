#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace terrain::data {

/// Unpacks LZF. Nothing if it is damaged, or comes to more than `limit` bytes.
std::optional<std::vector<std::uint8_t>> unpack_lzf(std::span<const std::uint8_t> packed, std::size_t limit);

/// Lets HDF5 read what h5py writes with compression="lzf", a filter that h5py carries and HDF5 does not.
void register_lzf_filter();

}  // namespace terrain::data
