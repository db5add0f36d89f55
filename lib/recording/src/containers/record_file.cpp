#include "containers/record_file.hpp"

#include <libdeflate.h>

#include <algorithm>

namespace terrain::recording {
namespace {

constexpr std::size_t kRecordHeadBytes = 4096;  // more than any head needs

// The records of a chunk, as far as they can be trusted.
struct ChunkRecords {
  SharedBytes bytes;
  std::string fault;  ///< empty if they are all there
};

ChunkRecords read_chunk(const InputFile& file, const std::string& name, std::uint64_t offset, const RecordHead& head) {
  const std::uint64_t present = std::min(head.packed_size, file.size() - offset - head.body);
  const bool cut = present < head.packed_size;
  if (present > kMaxChunkBytes || (!cut && head.unpacked_size > kMaxChunkBytes)) {
    throw OverLimit(name, "a chunk", kMaxChunkBytes);
  }
  const std::uint64_t needed = present + (head.codec == Codec::kNone || cut ? 0 : head.unpacked_size);
  if (needed > kMemoryStep) require_reading_memory(needed, name);
  Unpacked records{file.read(offset + head.body, present), Ending::kWhole};
  if (head.codec != Codec::kNone) {
    records = unpack(head.codec, records.bytes.view, head.unpacked_size, cut ? kMaxChunkBytes : head.unpacked_size);
  }
  if (cut) return {records.bytes, "the file ends within it"};
  const ByteSpan bytes = records.bytes.view;
  if (records.ending != Ending::kWhole || (head.codec != Codec::kNone && bytes.size() != head.unpacked_size)) {
    return {{}, "it does not unpack"};
  }
  if (head.crc != 0 && libdeflate_crc32(0, bytes.data(), bytes.size()) != head.crc)
    return {{}, "its checksum is wrong"};
  return {records.bytes, ""};
}

void check_record_size(const std::string& name, const RecordHead& head) {
  if (head.role == Role::kMessage && head.size - head.body > kMaxMessageBytes) {
    throw OverLimit(name, "a message", kMaxMessageBytes);
  }
  if (head.role == Role::kDeclaration && head.size > kMaxDefinitionBytes) {
    throw OverLimit(name, "a message definition", kMaxDefinitionBytes);
  }
}

// Calls visit(head, record) for each record up to the first broken one, and returns the first fault.
template <typename Visit>
std::string visit_records(const ChunkRecords& records, const std::string& name, HeadParser parse_head,
                          const Visit& visit) {
  try {
    for (ByteReader reader(records.bytes.view); reader.left() > 0;) {
      const RecordHead head = parse_head(records.bytes.view.last(reader.left()));
      const ByteSpan record = reader.take(head.size);
      check_record_size(name, head);
      visit(head, record);
    }
  } catch (const Malformed& fault) {
    if (records.fault.empty()) return fault.what();
  }
  return records.fault;
}

class RecordScanner {
 public:
  RecordScanner(InputFile& file, const RecordFormat& format, Source& source)
      : file_(file), format_(format), source_(source), offset_(format.first_record) {}

  void scan() {
    std::string stop;
    try {
      while (!ended_ && offset_ < file_.size()) scan_record();
    } catch (const Malformed& fault) {
      stop = fault.what();
    }
    if (damaged_chunks_ > 0) {
      warn(fmt::format("messages are lost from {} damaged chunk(s), {} bytes in all; the first is {}", damaged_chunks_,
                       damaged_bytes_, first_damage_));
    }
    if (ended_) return;
    if (stop.empty()) {
      warn(fmt::format("is cut off after a whole record; {}, and lost whatever was recorded later", source_.kept()));
    } else {
      warn(fmt::format("is cut off or damaged at byte {} of {} ({}); {}, and lost the rest", offset_, file_.size(),
                       stop, source_.kept()));
    }
  }

 private:
  void warn(const std::string& text) { source_.warnings.push_back(source_.name + ": " + text); }

  void scan_record() {
    const RecordHead head = format_.parse_head(file_.peek(offset_, kRecordHeadBytes));
    const bool cut = head.size > file_.size() - offset_;
    if (head.role == Role::kChunk) scan_chunk(head, cut);
    if (cut) throw Malformed(head.role == Role::kChunk ? "a chunk is incomplete" : "a record is incomplete");
    check_record_size(source_.name, head);
    if (head.role == Role::kMessage) scan_loose_message(head);
    if (head.role == Role::kDeclaration) format_.declare(file_.peek(offset_, head.size));
    ended_ = head.role == Role::kEndOfData;
    offset_ += head.size;
  }

  void start_block() {
    if (!source_.blocks.empty() && source_.blocks.back().channels.empty()) source_.blocks.pop_back();
    source_.blocks.emplace_back().first = static_cast<std::int64_t>(offset_);
  }

  void scan_loose_message(const RecordHead& head) {
    if (!in_loose_block_ || offset_ - source_.blocks.back().first > kBlockBytes) start_block();
    in_loose_block_ = true;
    source_.count(head.channel, head.time);
    source_.blocks.back().last = static_cast<std::int64_t>(offset_ + head.size);
  }

  void scan_chunk(const RecordHead& head, bool cut) {
    start_block();
    in_loose_block_ = false;
    const std::string fault = visit_records(read_chunk(file_, source_.name, offset_, head), source_.name,
                                            format_.parse_head, [&](const RecordHead& inner, ByteSpan record) {
                                              if (inner.role == Role::kMessage)
                                                source_.count(inner.channel, inner.time);
                                              if (inner.role == Role::kDeclaration) format_.declare(record);
                                            });
    if (fault.empty() || cut) return;
    if (damaged_chunks_++ == 0) first_damage_ = fmt::format("at byte {}: {}", offset_, fault);
    damaged_bytes_ += head.size;
  }

  InputFile& file_;
  const RecordFormat& format_;
  Source& source_;
  std::uint64_t offset_;
  bool ended_ = false;
  bool in_loose_block_ = false;
  std::size_t damaged_chunks_ = 0;
  std::uint64_t damaged_bytes_ = 0;
  std::string first_damage_;
};

LoadedBlock load_records(const InputFile& file, const std::string& name, HeadParser parse_head, const Block& block,
                         const std::set<ChannelId>& wanted) {
  LoadedBlock loaded;
  std::string fault;
  try {
    const RecordHead first = parse_head(file.read(block.first, kRecordHeadBytes).view);
    if (first.role != Role::kChunk && block.last <= block.first) throw Malformed("the index points to no chunk");
    const ChunkRecords records = first.role == Role::kChunk
                                     ? read_chunk(file, name, block.first, first)
                                     : ChunkRecords{file.read(block.first, block.last - block.first), ""};
    loaded.bytes = records.bytes.view.size();
    fault = visit_records(records, name, parse_head, [&](const RecordHead& head, ByteSpan record) {
      if (head.role != Role::kMessage || !wanted.contains(head.channel)) return;
      loaded.messages.push_back({head.channel, head.time, {records.bytes.owner, record.subspan(head.body)}});
    });
    if (first.size > file.size() - block.first) fault.clear();  // the scan has said that the file is cut off
  } catch (const Malformed& error) {
    fault = error.what();
  }
  if (!fault.empty()) {
    const double seconds = (static_cast<double>(block.end_time) - static_cast<double>(block.start_time)) * 1e-9;
    loaded.loss =
        fmt::format("{}: the chunk at byte {} is damaged ({}); lost up to {:.2f} s of messages from time {:.3f}", name,
                    block.first, fault, seconds, static_cast<double>(block.start_time) * 1e-9);
  }
  return loaded;
}

}  // namespace

void scan_records(InputFile& file, const RecordFormat& format, Source& source) {
  source.channels.clear();
  source.blocks.clear();
  RecordScanner(file, format, source).scan();
}

std::function<BlockLoader()> record_loader(const std::filesystem::path& file, const std::string& name,
                                           HeadParser parse_head) {
  return [=]() -> BlockLoader {
    const auto input = std::make_shared<const InputFile>(file);
    return [=](const Block& block, const std::set<ChannelId>& wanted) {
      return load_records(*input, name, parse_head, block, wanted);
    };
  };
}

}  // namespace terrain::recording
