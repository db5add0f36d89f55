#pragma once

#include <filesystem>

#include "bytes.hpp"
#include "terrain/recording/message.hpp"

namespace terrain::recording {

enum class Codec { kNone, kZstd, kLz4, kBzip2 };

/// How compressed data ended.
enum class Ending { kWhole, kCutOff, kDamaged, kOverLimit };

struct Unpacked {
  SharedBytes bytes;  ///< all that came out before the end
  Ending ending;
};

bool starts_as_zstd(ByteSpan bytes);

/// Unpacks at most `limit` bytes. `expected_size` is a hint: memory grows only with what really comes out.
Unpacked unpack(Codec codec, ByteSpan packed, std::uint64_t expected_size, std::size_t limit);

/// Unpacks a zstd file into `target`, as far as it goes. Throws if it expands beyond reason, or the disk is full.
Ending unpack_file(const std::filesystem::path& packed, const std::filesystem::path& target);

}  // namespace terrain::recording
