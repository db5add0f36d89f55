#include "containers/sqlite_pages.hpp"

#include <algorithm>

namespace terrain::recording {
namespace {

constexpr std::size_t kSqliteHeaderBytes = 100;
constexpr std::size_t kLeafHeaderBytes = 8;
constexpr std::uint8_t kTableLeaf = 0x0D;

std::uint64_t big_endian_number(ByteSpan bytes) {
  std::uint64_t number = 0;
  for (const std::uint8_t byte : bytes) number = number << 8 | byte;
  return number;
}

// Seven bits a byte while the top bit is set, and all eight of a ninth.
std::uint64_t read_varint(ByteReader& reader) {
  std::uint64_t number = 0;
  for (int index = 0; index < 8; ++index) {
    const auto byte = reader.read<std::uint8_t>();
    number = number << 7 | (byte & 0x7f);
    if (byte < 0x80) return number;
  }
  return number << 8 | reader.read<std::uint8_t>();
}

SqliteRow::Cell read_sqlite_cell(std::uint64_t serial_type, ByteReader& body) {
  using Type = SqliteRow::Cell::Type;
  if (serial_type >= 12)
    return {serial_type % 2 == 0 ? Type::kBlob : Type::kText, 0, body.take((serial_type - 12) / 2)};
  if (serial_type == 0) return {Type::kNull, 0, {}};
  if (serial_type == 8 || serial_type == 9) return {Type::kInteger, serial_type == 9 ? 1 : 0, {}};
  if (serial_type >= 7) return {Type::kOther, 0, body.take(8)};
  const std::size_t size = serial_type <= 4 ? serial_type : 2 * serial_type - 4;  // 1, 2, 3, 4, 6 or 8
  const std::size_t spare_bits = 64 - 8 * size;
  return {
      Type::kInteger, static_cast<std::int64_t>(big_endian_number(body.take(size)) << spare_bits) >> spare_bits, {}};
}

// The bytes from the start of each cell of a table's leaf to the page's end. Cells beyond a cut are left out.
std::vector<ByteSpan> cells_of_leaf(ByteSpan page) {
  std::vector<ByteSpan> cells;
  if (page.size() < kLeafHeaderBytes || page[0] != kTableLeaf) return cells;
  ByteReader pointers(page.subspan(kLeafHeaderBytes));
  for (std::size_t left = big_endian_number(page.subspan(3, 2)); left > 0 && pointers.left() >= 2; --left) {
    const std::size_t offset = big_endian_number(pointers.take(2));
    if (offset < page.size()) cells.push_back(page.subspan(offset));
  }
  return cells;
}

}  // namespace

SqlitePages::SqlitePages(const std::filesystem::path& file) : file_(file) {
  const ByteSpan header = file_.peek(0, kSqliteHeaderBytes);
  if (header.size() < kSqliteHeaderBytes) throw Malformed("it ends within its header");
  const auto number_at = [&](std::size_t offset, std::size_t size) {
    return big_endian_number(header.subspan(offset, size));
  };
  page_size_ = number_at(16, 2) == 1 ? 65536 : number_at(16, 2);
  if (page_size_ < 512 || !std::has_single_bit(page_size_)) throw Malformed("its header is damaged");
  usable_size_ = page_size_ - header[20];
  // The page count holds only if the change counter equals the one that it was written with.
  if (number_at(24, 4) == number_at(92, 4) && number_at(28, 4) != 0) stated_pages_ = number_at(28, 4);
}

bool SqlitePages::has_stated_size() const {
  return file_.size() == stated_pages_.value_or(page_count()) * page_size_;
}

std::uint32_t SqlitePages::page_count() const {
  return std::min<std::uint64_t>((file_.size() + page_size_ - 1) / page_size_, 0xfffffffe);
}

SharedBytes SqlitePages::read_page(std::uint64_t page) const {
  return file_.read((page - 1) * page_size_, usable_size_);
}

std::vector<SqliteRow> SqlitePages::rows(std::uint32_t page) const {
  const SharedBytes bytes = read_page(page);
  std::vector<SqliteRow> found;
  std::uint64_t total = 0;  // cells that share their overflow pages must not multiply them
  for (const ByteSpan cell : cells_of_leaf(bytes.view)) {
    if (total >= std::min<std::uint64_t>(file_.size(), kMaxPendingBytes)) break;
    try {
      total += found.emplace_back(read_row(cell)).record.view.size();
    } catch (const Malformed&) {  // an incomplete row; the next may be whole
    }
  }
  return found;
}

SqliteRow SqlitePages::read_row(ByteSpan cell) const {
  ByteReader reader(cell);
  const std::uint64_t size = read_varint(reader);
  SqliteRow row;
  row.id = static_cast<std::int64_t>(read_varint(reader));
  row.record = read_record(reader, size);

  ByteReader types(row.record.view);
  ByteReader body(row.record.view);
  body.take(read_varint(types));
  const std::size_t body_size = body.left();
  constexpr std::size_t kMaxColumns = 16;
  while (types.left() > body_size && row.cells.size() < kMaxColumns) {
    row.cells.push_back(read_sqlite_cell(read_varint(types), body));
  }
  if (body.left() > 0) throw Malformed("a row is longer than its cells");
  return row;
}

// A long record goes on in a chain of overflow pages, each led by the number of the next.
SharedBytes SqlitePages::read_record(ByteReader& cell, std::uint64_t size) const {
  if (size > std::min<std::uint64_t>(file_.size(), kMaxMessageBytes + page_size_)) throw Malformed("a row is too long");
  const std::size_t most = usable_size_ - 35;
  const std::size_t least = (usable_size_ - 12) * 32 / 255 - 23;
  std::size_t done = size <= most ? size : least + (size - least) % (usable_size_ - 4);
  if (done > most) done = least;

  const ByteSpan local = cell.take(done);
  const Buffer buffer(size);
  std::copy(local.begin(), local.end(), buffer.data());
  for (std::uint64_t next = done < size ? big_endian_number(cell.take(4)) : 0; done < size;) {
    if (next < 2) throw Malformed("a row is incomplete");
    const SharedBytes page = read_page(next);
    ByteReader overflow(page.view);
    next = big_endian_number(overflow.take(4));
    const ByteSpan part = overflow.take(std::min<std::uint64_t>(usable_size_ - 4, size - done));
    std::copy(part.begin(), part.end(), buffer.data() + done);
    done += part.size();
  }
  return buffer.share(size);
}

void attach_definition(Source& source, std::string_view type, std::string_view encoding, std::string_view text) {
  if (text.size() > kMaxDefinitionBytes) throw OverLimit(source.name, "a message definition", kMaxDefinitionBytes);
  const auto definition = std::make_shared<const std::string>(text);
  for (auto& [id, channel] : source.channels) {
    if (channel.type != type) continue;
    channel.definition_encoding = encoding;
    channel.definition = definition;
  }
}

}  // namespace terrain::recording
