#include <algorithm>

#include "containers/readers.hpp"
#include "containers/record_file.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

// A record is a header of name=value fields and then its data, each led by a 32-bit length.
constexpr std::string_view kRos1Magic = "#ROSBAG V2.0\n";
enum Ros1Op : std::uint8_t { kMessageData = 2, kBagHeader = 3, kChunkData = 5, kChunkInfo = 6, kConnection = 7 };

class Ros1Fields {
 public:
  explicit Ros1Fields(ByteSpan bytes) : bytes_(bytes) {}

  std::optional<std::string_view> find(std::string_view name) const {
    for (ByteReader reader(bytes_); reader.left() > 0;) {
      const std::string_view field = reader.text();
      if (field.starts_with(name) && field.substr(name.size()).starts_with('=')) return field.substr(name.size() + 1);
    }
    return std::nullopt;
  }

  std::string_view text(std::string_view name) const {
    const auto value = find(name);
    if (!value) throw Malformed("a record has no \"" + std::string(name) + "\" field");
    return *value;
  }

  template <typename Number>
  Number number(std::string_view name) const {
    return ByteReader(as_bytes(text(name))).read<Number>();
  }

  std::int64_t time(std::string_view name) const {
    const auto both = number<std::uint64_t>(name);  // seconds, then nanoseconds
    return static_cast<std::int64_t>((both & 0xffffffff) * 1'000'000'000 + (both >> 32));
  }

 private:
  ByteSpan bytes_;
};

Codec ros1_codec(std::string_view name) {
  if (name == "none") return Codec::kNone;
  if (name == "bz2") return Codec::kBzip2;
  if (name == "lz4") return Codec::kLz4;
  throw Malformed("a chunk has the unknown compression \"" + excerpt(name) + "\"");
}

RecordHead parse_ros1_head(ByteSpan bytes) {
  ByteReader reader(bytes);
  const Ros1Fields fields(reader.counted());
  std::uint64_t length = reader.read<std::uint32_t>();
  RecordHead head;
  head.body = bytes.size() - reader.left();
  const auto op = fields.number<std::uint8_t>("op");
  if (op == kMessageData) {
    head.role = Role::kMessage;
    head.channel = fields.number<std::uint32_t>("conn");
    head.time = fields.time("time");
  } else if (op == kChunkData) {
    head.role = Role::kChunk;
    head.codec = ros1_codec(fields.text("compression"));
    head.unpacked_size = fields.number<std::uint32_t>("size");
    // The recorder fills in both sizes when it closes a chunk. The records of an open plain chunk follow as if loose;
    // an open compressed one runs to the end of the file.
    if (length == 0 && head.codec != Codec::kNone) length = std::uint64_t{1} << 62;
    head.packed_size = length;
  } else if (op == kConnection) {
    head.role = Role::kDeclaration;
  } else if (op == kChunkInfo) {
    head.role = Role::kEndOfData;
  }
  head.size = head.body + length;
  return head;
}

void declare_connection(ByteSpan record, Source& source) {
  ByteReader reader(record);
  const Ros1Fields header(reader.counted());
  const Ros1Fields details(reader.counted());
  Channel& channel = source.channel(header.number<std::uint32_t>("conn"));
  channel.name = header.text("topic");
  channel.type = details.text("type");
  channel.encoding = "ros1";
  channel.definition_encoding = "ros1msg";
  channel.definition = std::make_shared<const std::string>(details.find("message_definition").value_or(""));
}

void add_chunk_info(const Ros1Fields& fields, ByteReader counts, Source& source) {
  Block& block = source.blocks.emplace_back();
  block.first = fields.number<std::int64_t>("chunk_pos");
  block.start_time = fields.time("start_time");
  block.end_time = fields.time("end_time");
  if (block.first < 0 || (source.blocks.size() > 1 && block.first <= source.blocks.end()[-2].first)) {
    throw Malformed("the index is out of order");
  }
  while (counts.left() > 0) {
    block.channels.push_back(counts.read<std::uint32_t>());
    source.channel(block.channels.back()).count += counts.read<std::uint32_t>();
  }
  std::sort(block.channels.begin(), block.channels.end());
}

// Throws Malformed unless the whole index is there.
void read_ros1_index(const InputFile& file, const Ros1Fields& bag_header, Source& source) {
  const auto start = bag_header.number<std::uint64_t>("index_pos");
  if (start == 0 || start > file.size() || file.size() - start > kMaxChunkBytes) throw Malformed("no index");
  const SharedBytes index = file.read(start, file.size() - start);
  for (ByteReader records(index.view); records.left() > 0;) {
    const ByteSpan rest = index.view.last(records.left());
    const Ros1Fields fields(records.counted());
    const ByteSpan data = records.counted();
    const auto op = fields.number<std::uint8_t>("op");
    if (op == kConnection) declare_connection(rest, source);
    if (op == kChunkInfo) add_chunk_info(fields, ByteReader(data), source);
  }
  if (source.blocks.size() != bag_header.number<std::uint32_t>("chunk_count") ||
      source.channels.size() != bag_header.number<std::uint32_t>("conn_count")) {
    throw Malformed("incomplete index");
  }
}

}  // namespace

Source read_ros1_bag(const std::filesystem::path& file, const std::string& name) {
  InputFile input(file);
  const SharedBytes opening = input.read(0, 4096);
  ByteReader reader(opening.view);
  if (as_text(reader.take(kRos1Magic.size())) != kRos1Magic) {
    throw Error(name, "is a ROS 1 bag of a format before 2.0", "convert it with `rosbag fix`");
  }
  const Ros1Fields bag_header(reader.counted());
  if (bag_header.number<std::uint8_t>("op") != kBagHeader) throw Malformed("it has no bag header");
  if (const auto cipher = bag_header.find("encryptor");
      cipher && !cipher->empty() && !cipher->ends_with("NoEncryptor")) {
    throw Error(name, "is encrypted", "decrypt it with `rosbag decrypt`");
  }

  Source source;
  source.name = name;
  source.format = "ROS 1 bag";
  source.open = record_loader(file, name, parse_ros1_head);
  try {
    read_ros1_index(input, bag_header, source);
  } catch (const Malformed&) {
    const auto declare = [&](ByteSpan record) { declare_connection(record, source); };
    scan_records(input, {parse_ros1_head, kRos1Magic.size(), declare}, source);
  }
  return source;
}

}  // namespace terrain::recording
