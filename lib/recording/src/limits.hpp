#pragma once

#include <cstddef>
#include <cstdint>

namespace terrain::recording {

// What a recording may ask of the reader. docs/recordings.md states the same figures.
constexpr std::size_t kMebibyte = std::size_t{1} << 20;
constexpr std::size_t kMaxMessageBytes = 256 * kMebibyte;
constexpr std::size_t kMaxChunkBytes = 512 * kMebibyte;     // unpacked
constexpr std::size_t kMaxPendingBytes = 1024 * kMebibyte;  // chunks that overlap in time, held to sort them
constexpr std::size_t kMaxDefinitionBytes = 4 * kMebibyte;
constexpr std::size_t kMaxCsvRowBytes = 16 * kMebibyte;
constexpr std::size_t kMaxNesting = 32;
constexpr std::size_t kMaxTypeFields = 100'000;  // of a type with all its nested types written out
constexpr std::size_t kMaxTopics = 65'535;
constexpr std::uint64_t kMaxFileExpansion = 1000;  // of a compressed file, once it has passed kMaxChunkBytes

/// What is held in memory grows by this much between looks at how much is left.
constexpr std::size_t kMemoryStep = 16 * kMebibyte;

/// Messages that are not in chunks are read in blocks of about this size, and the writer's chunks have it too.
constexpr std::size_t kBlockBytes = kMebibyte;

}  // namespace terrain::recording
