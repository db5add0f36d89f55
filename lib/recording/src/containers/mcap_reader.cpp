#include <libdeflate.h>

#include <algorithm>

#include "containers/mcap_format.hpp"
#include "containers/readers.hpp"
#include "containers/record_file.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

Codec mcap_codec(std::string_view name) {
  if (name.empty() || name == "none") return Codec::kNone;
  if (name == "zstd") return Codec::kZstd;
  if (name == "lz4") return Codec::kLz4;
  if (name == "bz2") return Codec::kBzip2;
  throw Malformed("a chunk has the unknown compression \"" + excerpt(name) + "\"");
}

RecordHead parse_mcap_head(ByteSpan bytes) {
  ByteReader prefix(bytes);
  const auto opcode = prefix.read<std::uint8_t>();
  // A writer that streams a chunk leaves all ones as its length until it is done.
  const auto length = std::min(prefix.read<std::uint64_t>(), std::uint64_t{1} << 62);
  if (opcode == 0) throw Malformed("zeros stand where a record should");
  const ByteSpan content = prefix.take(std::min<std::uint64_t>(length, prefix.left()));
  ByteReader reader(content);

  RecordHead head;
  head.size = mcap::kRecordPrefix + length;
  if (opcode == mcap::kMessage) {
    head.role = Role::kMessage;
    head.channel = reader.read<std::uint16_t>();
    reader.take(4);                           // sequence
    head.time = reader.read<std::int64_t>();  // log time: the publish time means different things by release
    reader.take(8);
  } else if (opcode == mcap::kChunk) {
    head.role = Role::kChunk;
    reader.take(16);  // times
    head.unpacked_size = reader.read<std::uint64_t>();
    head.crc = reader.read<std::uint32_t>();
    head.codec = mcap_codec(reader.text());
    head.packed_size = reader.read<std::uint64_t>();
  } else if (opcode == mcap::kSchema || opcode == mcap::kChannel) {
    head.role = Role::kDeclaration;
  } else if (opcode == mcap::kDataEnd || opcode == mcap::kFooter) {
    head.role = Role::kEndOfData;
  }
  head.body = mcap::kRecordPrefix + content.size() - reader.left();
  head.packed_size = std::min(head.packed_size, head.size - head.body);
  return head;
}

class McapReader {
 public:
  McapReader(const std::filesystem::path& file, const std::string& name) : file_(file) {
    source_.name = name;
    source_.format = "MCAP";
    source_.open = record_loader(file, name, parse_mcap_head);
  }

  Source read() {
    try {
      read_summary();
    } catch (const Malformed&) {
      // Topics that a summary declares are kept, in case the chunk that first declared them is damaged.
      const std::map<ChannelId, Channel> declared = source_.channels;
      scan_records(file_, {parse_mcap_head, mcap::kMagic.size(), [this](ByteSpan record) { declare(record); }},
                   source_);
      for (auto [id, channel] : declared) {
        channel.count = source_.channels[id].count;
        if (source_.channels[id].name.empty()) source_.channels[id] = channel;
      }
    }
    for (auto& [id, channel] : source_.channels) {
      const Channel& schema = schemas_[schema_ids_[id]];
      channel.type = schema.type;
      channel.definition_encoding = schema.definition_encoding;
      channel.definition = schema.definition;
    }
    return std::move(source_);
  }

 private:
  void declare(ByteSpan record) {
    ByteReader reader(record.subspan(mcap::kRecordPrefix));
    const auto id = reader.read<std::uint16_t>();
    if (record[0] == mcap::kChannel) {
      schema_ids_[id] = reader.read<std::uint16_t>();
      Channel& channel = source_.channel(id);
      channel.name = reader.text();
      channel.encoding = reader.text();
    } else if (id != 0) {  // 0 stands for no schema
      Channel& schema = schemas_[id];
      schema.type = reader.text();
      schema.definition_encoding = reader.text();
      schema.definition = std::make_shared<const std::string>(reader.text());
    }
    declared_bytes_ += record.size();
    if (declared_bytes_ > kMaxChunkBytes + file_.size())
      throw OverLimit(source_.name, "its topic list", kMaxChunkBytes);
  }

  SharedBytes summary_bytes() {
    const std::uint64_t tail = mcap::kFooterBytes + mcap::kMagic.size();
    if (file_.size() < tail) throw Malformed("no footer");
    const std::uint64_t footer_offset = file_.size() - tail;
    ByteReader footer(file_.peek(footer_offset, tail));
    const auto opcode = footer.read<std::uint8_t>();
    footer.take(8);
    const auto start = footer.read<std::uint64_t>();
    footer.take(8);
    const auto crc = footer.read<std::uint32_t>();
    if (opcode != mcap::kFooter || as_text(footer.take(footer.left())) != mcap::kMagic) throw Malformed("no footer");
    if (start == 0 || start > footer_offset || footer_offset - start > kMaxChunkBytes) throw Malformed("no summary");

    // The checksum runs on into the footer, up to itself.
    SharedBytes summary = file_.read(start, footer_offset - start + mcap::kFooterBytes - sizeof(crc));
    if (crc != 0 && libdeflate_crc32(0, summary.view.data(), summary.view.size()) != crc) throw Malformed("checksum");
    summary.view = ByteReader(summary.view).take(footer_offset - start);
    return summary;
  }

  // Throws Malformed unless the summary is there, declares every topic, and indexes as many messages as it counts.
  void read_summary() {
    const SharedBytes summary = summary_bytes();
    std::optional<std::uint64_t> stated_count;
    for (ByteReader records(summary.view); records.left() > 0;) {
      const ByteSpan record = records.take(parse_mcap_head(summary.view.last(records.left())).size);
      const ByteSpan content = record.subspan(mcap::kRecordPrefix);
      if (record[0] == mcap::kSchema || record[0] == mcap::kChannel) declare(record);
      if (record[0] == mcap::kChunkIndex) add_indexed_chunk(ByteReader(content));
      if (record[0] == mcap::kStatistics) stated_count = ByteReader(content).read<std::uint64_t>();
    }
    if (stated_count != source_.message_count() || source_.blocks.empty()) throw Malformed("incomplete index");
    for (const auto& [id, channel] : source_.channels) {
      if (channel.name.empty() || (schema_ids_[id] != 0 && !schemas_.contains(schema_ids_[id]))) {
        throw Malformed("incomplete summary");
      }
    }
    std::sort(source_.blocks.begin(), source_.blocks.end(),
              [](const Block& a, const Block& b) { return a.first < b.first; });
    const auto same_chunk = [](const Block& a, const Block& b) { return a.first == b.first; };
    if (std::adjacent_find(source_.blocks.begin(), source_.blocks.end(), same_chunk) != source_.blocks.end()) {
      throw Malformed("a chunk is indexed twice");
    }
  }

  // The message indexes follow their chunk back to back, so their offsets give each channel's count without a read.
  void add_indexed_chunk(ByteReader reader) {
    Block block;
    block.start_time = reader.read<std::int64_t>();
    block.end_time = reader.read<std::int64_t>();
    block.first = reader.read<std::int64_t>();
    std::uint64_t end = block.first + reader.read<std::uint64_t>();
    std::map<std::uint64_t, ChannelId, std::greater<>> indexes;
    for (ByteReader entries(reader.counted()); entries.left() > 0;) {
      const auto channel = entries.read<std::uint16_t>();
      indexes[entries.read<std::uint64_t>()] = channel;
    }
    end += reader.read<std::uint64_t>();
    if (block.first < 0 || end > file_.size()) throw Malformed("an index points outside the file");
    for (const auto& [offset, channel] : indexes) {
      if (offset > end || end - offset < mcap::kMessageIndexPrefix) throw Malformed("indexes overlap");
      const std::size_t count = (end - offset - mcap::kMessageIndexPrefix) / mcap::kMessageIndexEntry;
      source_.channel(channel).count += count;
      if (count > 0) block.channels.push_back(channel);
      end = offset;
    }
    std::sort(block.channels.begin(), block.channels.end());
    source_.blocks.push_back(std::move(block));
  }

  InputFile file_;
  Source source_;
  std::map<std::uint16_t, Channel> schemas_;  ///< with only the type and its definition
  std::map<ChannelId, std::uint16_t> schema_ids_;
  std::uint64_t declared_bytes_ = 0;
};

}  // namespace

Source read_mcap(const std::filesystem::path& file, const std::string& name) {
  return McapReader(file, name).read();
}

}  // namespace terrain::recording
