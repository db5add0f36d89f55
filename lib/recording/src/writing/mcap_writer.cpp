#include "writing/mcap_writer.hpp"

#include <libdeflate.h>
#include <lz4frame.h>
#include <zstd.h>

#include <cerrno>

namespace terrain::recording {
namespace {

// A record's opcode, length and fields; `extra` more bytes of it are still to come.
std::vector<std::uint8_t> mcap_record(mcap::Opcode opcode, const ByteWriter& fields, std::size_t extra = 0) {
  ByteWriter record;
  record.write(opcode).write<std::uint64_t>(fields.bytes.size() + extra).append(fields.bytes);
  return std::move(record.bytes);
}

std::vector<std::uint8_t> pack_chunk(Compression compression, ByteSpan plain) {
  const bool zstd = compression == Compression::kZstd;
  std::vector<std::uint8_t> packed(zstd ? ZSTD_compressBound(plain.size())
                                        : LZ4F_compressFrameBound(plain.size(), nullptr));
  const std::size_t size = zstd ? ZSTD_compress(packed.data(), packed.size(), plain.data(), plain.size(), 1)
                                : LZ4F_compressFrame(packed.data(), packed.size(), plain.data(), plain.size(), nullptr);
  if (size > packed.size()) throw std::bad_alloc();  // with room for the worst case, nothing else can fail
  packed.resize(size);
  return packed;
}

void widen_span(McapWriter::Span& span, std::int64_t time, bool first) {
  span = {first ? time : std::min(span.start, time), first ? time : std::max(span.end, time)};
}

}  // namespace

McapWriter::McapWriter(const std::filesystem::path& file, std::string name, Compression compression)
    : file_(file, std::ios::binary), name_(std::move(name)), compression_(compression) {
  put(as_bytes(mcap::kMagic));
  put(mcap_record(mcap::kHeader, ByteWriter().text("ros2").text("terrain")));
}

void McapWriter::put(ByteSpan bytes) {
  file_ << as_text(bytes);
  offset_ += bytes.size();
  if (!file_) {
    throw Error(name_, std::string("cannot be written (") + std::strerror(errno) + ")", "check that the disk has room");
  }
}

// Each topic has a schema of its own, with the same id.
McapWriter::TopicEntry& McapWriter::declare(const std::string& topic, const MessageType& type) {
  if (const auto found = topics_.find(topic); found != topics_.end()) {
    if (found->second.type == type.name) return found->second;
    throw Error(name_, fmt::format("topic {} has two types, {} and {}", topic, found->second.type, type.name),
                "give each a topic of its own");
  }
  if (topics_.size() >= kMaxTopics) {
    throw Error(name_, fmt::format("has more than the limit of {} topics", kMaxTopics), "leave some out");
  }
  const auto id = static_cast<std::uint16_t>(topics_.size() + 1);
  const auto add = [&](mcap::Opcode opcode, const ByteWriter& fields) {
    chunk_.append(mcap_record(opcode, fields));
    summary_[opcode].append(mcap_record(opcode, fields));
  };
  add(mcap::kSchema, ByteWriter().write(id).text(type.name).text("ros2msg").text(definition_text(type)));
  const ByteWriter metadata = ByteWriter().text("offered_qos_profiles").text("");
  add(mcap::kChannel, ByteWriter().write(id).write(id).text(topic).text("cdr").counted(metadata.bytes));
  return topics_[topic] = {id, type.name};
}

void McapWriter::write(const std::string& topic, const MessageType& type, std::int64_t time, ByteSpan payload) {
  TopicEntry& entry = declare(topic, type);
  widen_span(span_, time, message_count_++ == 0);
  widen_span(chunk_span_, time, chunk_entries_.empty());
  chunk_entries_[entry.id].write(time).write<std::uint64_t>(chunk_.bytes.size());
  const ByteWriter fields = ByteWriter().write(entry.id).write<std::uint32_t>(entry.count++).write(time).write(time);
  chunk_.append(mcap_record(mcap::kMessage, fields, payload.size())).append(payload);
  if (chunk_.bytes.size() >= kBlockBytes) end_chunk();
}

void McapWriter::end_chunk() {
  if (chunk_.bytes.empty()) return;
  const ByteSpan plain = chunk_.bytes;
  const bool compressed = compression_ != Compression::kNone;
  const std::vector<std::uint8_t> packed = compressed ? pack_chunk(compression_, plain) : std::vector<std::uint8_t>();
  const ByteSpan stored = compressed ? packed : plain;
  const std::string_view codec = !compressed ? "" : compression_ == Compression::kZstd ? "zstd" : "lz4";

  const std::uint64_t start = offset_;
  ByteWriter fields;
  fields.write(chunk_span_).write<std::uint64_t>(plain.size()).write(libdeflate_crc32(0, plain.data(), plain.size()));
  put(mcap_record(mcap::kChunk, fields.text(codec).write<std::uint64_t>(stored.size()), stored.size()));
  put(stored);

  const std::uint64_t end = offset_;
  ByteWriter index_offsets;
  for (const auto& [id, entries] : chunk_entries_) {
    index_offsets.write(id).write(offset_);
    put(mcap_record(mcap::kMessageIndex, ByteWriter().write(id).counted(entries.bytes)));
  }
  ByteWriter index;
  index.write(chunk_span_)
      .write(start)
      .write(end - start)
      .counted(index_offsets.bytes)
      .write(offset_ - end)
      .text(codec);
  index.write<std::uint64_t>(stored.size()).write<std::uint64_t>(plain.size());
  summary_[mcap::kChunkIndex].append(mcap_record(mcap::kChunkIndex, index));
  ++chunk_count_;
  chunk_.bytes.clear();
  chunk_entries_.clear();
}

ByteWriter McapWriter::statistics() const {
  ByteWriter counts;
  for (const auto& [topic, entry] : topics_) counts.write(entry.id).write(entry.count);
  ByteWriter fields;
  fields.write(message_count_).write<std::uint16_t>(topics_.size()).write<std::uint32_t>(topics_.size());
  fields.write<std::uint64_t>(0);  // no attachments and no metadata
  return fields.write(chunk_count_).write(span_).counted(counts.bytes);
}

void McapWriter::close() {
  end_chunk();
  put(mcap_record(mcap::kDataEnd, ByteWriter().write<std::uint32_t>(0)));
  summary_[mcap::kStatistics].append(mcap_record(mcap::kStatistics, statistics()));

  ByteWriter tail;
  ByteWriter offsets;
  for (const auto& [opcode, group] : summary_) {
    const std::uint64_t start = offset_ + tail.bytes.size();
    offsets.append(mcap_record(mcap::kSummaryOffset,
                               ByteWriter().write(opcode).write(start).write<std::uint64_t>(group.bytes.size())));
    tail.append(group.bytes);
  }
  const std::uint64_t offsets_start = offset_ + tail.bytes.size();
  tail.append(offsets.bytes);
  tail.append(mcap_record(mcap::kFooter, ByteWriter().write(offset_).write(offsets_start), sizeof(std::uint32_t)));
  put(tail.write(libdeflate_crc32(0, tail.bytes.data(), tail.bytes.size())).bytes);
  file_ << std::unitbuf;  // flushes the last write, so that put() sees a full disk
  put(as_bytes(mcap::kMagic));
  file_.close();
}

}  // namespace terrain::recording
