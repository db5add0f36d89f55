#include "images/jpeg_scan.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace terrain::streams {
namespace {

constexpr unsigned kEndOfBlock = 128;
/// More than a block can take, so that the end of the data is checked only after each.
constexpr std::size_t kScanPadding = 512;

/// The place in rows of each coefficient in zigzag order, and 64 for any past the end.
constexpr std::array<std::uint8_t, 256> kPlaceOfZigzag = [] {
  std::array<std::uint8_t, 256> places{};
  places.fill(64);
  std::size_t next = 0;
  for (int diagonal = 0; diagonal < 15; ++diagonal) {
    for (int along = std::max(0, diagonal - 7); along <= std::min(diagonal, 7); ++along) {
      const int row = diagonal % 2 == 1 ? along : diagonal - along;
      places[next++] = static_cast<std::uint8_t>(8 * row + diagonal - row);
    }
  }
  return places;
}();

std::uint64_t big_endian_word(const std::uint8_t* bytes) {
  std::uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof(word));
  return std::endian::native == std::endian::little ? __builtin_bswap64(word) : word;
}

/// The value whose bits end `end` bits into `bits`. One that opens with a zero is negative.
std::int16_t coefficient(std::uint64_t bits, unsigned end, unsigned mask) {
  const unsigned value = static_cast<unsigned>(std::rotl(bits, static_cast<int>(end))) & mask;
  return static_cast<std::int16_t>(value - (mask & -static_cast<unsigned>(value <= mask / 2)));
}

}  // namespace

HuffmanTable::Step HuffmanTable::search(std::uint16_t window, int& length) const {
  unsigned first_code = 0;
  unsigned first_symbol = 0;
  for (length = 1; length <= 16; ++length) {
    const unsigned count = counts_[length - 1];
    if (const unsigned index = (window >> (16 - length)) - first_code; index < count) {
      const unsigned symbol = symbols_[(first_symbol + index) % 256];
      const unsigned size = symbol % 16;
      const auto bits = static_cast<std::uint8_t>(length + size);
      const auto advance = static_cast<std::uint8_t>(size == 0 && symbol != 0xF0 ? kEndOfBlock : symbol / 16 + 1);
      return {bits, advance, bits, advance, static_cast<std::uint16_t>((1U << size) - 1), 0};
    }
    first_code = 2 * (first_code + count);
    first_symbol += count;
  }
  return {};
}

void HuffmanTable::set(std::span<const std::uint8_t, 16> counts, std::span<const std::uint8_t, 256> symbols,
                       bool is_ac) {
  if (is_ac == is_ac_ && std::ranges::equal(counts, counts_) && std::ranges::equal(symbols, symbols_)) return;
  std::ranges::copy(counts, counts_.begin());
  std::ranges::copy(symbols, symbols_.begin());
  is_ac_ = is_ac;
  for (unsigned look = 0; look < steps_.size(); ++look) {
    const unsigned window = look << (16 - kLookBits);
    int length = 0;
    Step& step = steps_[look] = search(window, length);
    if (length > kLookBits) step = {};
    if (!is_ac || step.bits == 0 || step.bits >= kLookBits || step.advance == kEndOfBlock) continue;
    const Step second = search(window << step.bits, length);
    if (step.bits + length > kLookBits) continue;
    step.bits += second.bits;
    step.advance += second.advance;
    step.second_mask = second.first_mask;
  }
}

bool JpegScan::start(std::span<const std::uint8_t> bytes) {
  bytes_.resize(std::max(bytes_.size(), bytes.size() + kScanPadding));
  ends_.clear();
  for (std::size_t size = 0; !bytes.empty();) {
    const auto* mark = static_cast<const std::uint8_t*>(std::memchr(bytes.data(), 0xFF, bytes.size() - 1));
    if (mark == nullptr) break;
    const std::size_t plain = mark - bytes.data();
    std::memcpy(&bytes_[size], bytes.data(), plain + 1);
    bytes = bytes.subspan(plain + 2);
    size += plain + (mark[1] == 0 ? 1 : 0);  // FF 00 stands for FF
    if (mark[1] == 0) continue;
    ends_.push_back(size);
    if (mark[1] == 0xD0 + (ends_.size() - 1) % 8) continue;
    interval_ = 0;
    move_to(0);
    return mark[1] == 0xD9;  // the end of the image
  }
  return false;
}

void JpegScan::move_to(std::size_t offset) {
  bits_ = big_endian_word(&bytes_[offset]);
  offset_ = offset + 7;
  count_ = 56;
}

bool JpegScan::restart() {
  if (interval_ + 1 >= ends_.size() || (bits_read() + 7) / 8 != ends_[interval_]) return false;
  move_to(ends_[interval_++]);
  return true;
}

// Each step waits for the one before, so that chain is kept short: a shift, the look and another shift. The look needs
// only bits that are already there, and so does not wait for the refill.
template <bool kKeeps>
bool JpegScan::read(const HuffmanTable& dc_table, const HuffmanTable& ac_table, std::int16_t& dc, std::int16_t* block) {
  const std::uint8_t* next = bytes_.data() + offset_;
  std::uint64_t bits = bits_;
  unsigned count = count_;
  HuffmanTable::Step spare;
  const auto look = [&](const HuffmanTable& table) {
    const HuffmanTable::Step* step = &table.steps_[bits >> (64 - HuffmanTable::kLookBits)];
    bits |= big_endian_word(next) >> count;
    next += (63 - count) / 8;
    count |= 56;
    if (step->bits != 0) [[likely]]
      return step;
    int length = 0;
    spare = table.search(bits >> 48, length);
    return static_cast<const HuffmanTable::Step*>(&spare);
  };
  const auto pass = [&](unsigned used) {
    bits <<= used;
    count -= used;
  };

  const HuffmanTable::Step* step = look(dc_table);
  if (step->bits == 0) return false;
  dc = static_cast<std::int16_t>(dc + coefficient(bits, step->bits, step->first_mask));
  pass(step->bits);
  std::array<std::int16_t, 72> values;
  if constexpr (kKeeps) std::fill_n(values.begin(), 64, 0);
  unsigned last = 0;  // in zigzag order
  while (last < 63) {
    step = look(ac_table);
    if (step->bits == 0) [[unlikely]]
      return false;
    const unsigned first = last + step->first_advance;
    last += step->advance;
    if constexpr (kKeeps) {  // a step of one code has no second value, and its zero is written over
      values[kPlaceOfZigzag[last]] = coefficient(bits, step->bits, step->second_mask);
      values[kPlaceOfZigzag[first]] = coefficient(bits, step->first_bits, step->first_mask);
    }
    if (first == 63) [[unlikely]] {  // the block is full, and a second code would be the next one's
      pass(step->first_bits);
      last = first;
      break;
    }
    if (first > 63 && first < kEndOfBlock) [[unlikely]]
      return false;
    pass(step->bits);
  }
  if constexpr (kKeeps) {
    values[0] = dc;
    std::copy_n(values.begin(), 64, block);
  }
  offset_ = next - bytes_.data();
  bits_ = bits;
  count_ = count;
  return (last == 63 || last >= kEndOfBlock) && bits_read() <= 8 * ends_[interval_];
}

bool JpegScan::read_block(const HuffmanTable& dc_table, const HuffmanTable& ac_table, std::int16_t& dc,
                          std::int16_t* block) {
  return block != nullptr ? read<true>(dc_table, ac_table, dc, block) : read<false>(dc_table, ac_table, dc, block);
}

}  // namespace terrain::streams
