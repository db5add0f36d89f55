#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace terrain::recording::mcap {

/// Opens and closes a file.
constexpr std::string_view kMagic = "\x89MCAP0\r\n";

/// A record is an opcode, a 64-bit length, and that many bytes.
constexpr std::size_t kRecordPrefix = 9;
constexpr std::size_t kFooterBytes = kRecordPrefix + 20;
/// A message index is its channel and a byte count, then a time and an offset for each message.
constexpr std::size_t kMessageIndexPrefix = kRecordPrefix + 6;
constexpr std::size_t kMessageIndexEntry = 16;

enum Opcode : std::uint8_t {
  kHeader = 0x01,
  kFooter = 0x02,
  kSchema = 0x03,
  kChannel = 0x04,
  kMessage = 0x05,
  kChunk = 0x06,
  kMessageIndex = 0x07,
  kChunkIndex = 0x08,
  kStatistics = 0x0B,
  kSummaryOffset = 0x0E,
  kDataEnd = 0x0F,
};

}  // namespace terrain::recording::mcap
