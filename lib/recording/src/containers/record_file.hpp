#pragma once

#include "containers/input_file.hpp"
#include "containers/source.hpp"
#include "containers/unpack.hpp"

namespace terrain::recording {

// MCAP files and ROS 1 bags are both a row of records, of which some are chunks of further records, and an index at
// the end. This is the part that they share: the forward scan, recovery, and the reading of blocks.

enum class Role { kMessage, kChunk, kDeclaration, kEndOfData, kOther };

/// What the first bytes of a record say.
struct RecordHead {
  Role role = Role::kOther;
  std::uint64_t size = 0;  ///< of the whole record; never 0, and may reach past the end of the file
  std::size_t body = 0;    ///< offset of a message's payload or a chunk's records

  ChannelId channel = 0;  ///< of a message
  std::int64_t time = 0;

  Codec codec = Codec::kNone;  ///< of a chunk
  std::uint64_t packed_size = 0;
  std::uint64_t unpacked_size = 0;
  std::uint32_t crc = 0;  ///< of the unpacked records; 0 if not computed
};

/// Parses the head of the record that the bytes begin with. Throws Malformed.
using HeadParser = RecordHead (*)(ByteSpan);

struct RecordFormat {
  HeadParser parse_head;
  std::uint64_t first_record;             ///< offset
  std::function<void(ByteSpan)> declare;  ///< takes a whole record that declares a topic or a type
};

/// Fills the channels and blocks of `source` by reading the whole file, and says in its warnings what was lost.
/// A block's `first` and `last` are the offsets of its first record and of its end.
void scan_records(InputFile& file, const RecordFormat& format, Source& source);

/// The value for Source::open.
std::function<BlockLoader()> record_loader(const std::filesystem::path& file, const std::string& name,
                                           HeadParser parse_head);

}  // namespace terrain::recording
