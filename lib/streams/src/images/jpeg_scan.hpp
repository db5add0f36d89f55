#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

// The Huffman stage of a baseline JPEG (ITU T.81, F.2.2), which is most of the time that libjpeg takes. This one reads
// two codes at a look, and passes over the blocks that nobody needs. It gives up on anything irregular.

namespace terrain::streams {

class HuffmanTable {
 public:
  /// As in a DHT segment that has been checked: the number of codes of each length from 1 to 16, and their symbols.
  void set(std::span<const std::uint8_t, 16> counts, std::span<const std::uint8_t, 256> symbols, bool is_ac);

 private:
  friend class JpegScan;
  static constexpr int kLookBits = 11;

  /// One code with the bits of its value, or two. `bits` is 0 where the code is longer than the look.
  struct Step {
    std::uint8_t bits = 0;
    std::uint8_t advance = 0;  ///< coefficients; kEndOfBlock ends the block
    std::uint8_t first_bits = 0;
    std::uint8_t first_advance = 0;
    std::uint16_t first_mask = 0;  ///< ones for the bits of the value
    std::uint16_t second_mask = 0;
  };

  /// The one code that `window` opens with; `length` becomes that of the code. All zeros if there is none.
  Step search(std::uint16_t window, int& length) const;

  std::array<std::uint8_t, 16> counts_{};
  std::array<std::uint8_t, 256> symbols_{};
  bool is_ac_ = false;
  std::array<Step, 1 << kLookBits> steps_{};
};

class JpegScan {
 public:
  /// Takes the bytes after the scan's header. False if they do not end in a marker.
  bool start(std::span<const std::uint8_t> bytes);
  /// Moves to what follows the next restart marker. False if that is not where the last block ended.
  bool restart();
  /// Reads a block into its 64 coefficients in rows, or with null passes over it. `dc` is its component's last first
  /// coefficient. False for a wrong code, or for data that ends early.
  bool read_block(const HuffmanTable& dc_table, const HuffmanTable& ac_table, std::int16_t& dc, std::int16_t* block);

 private:
  template <bool kKeeps>
  bool read(const HuffmanTable& dc_table, const HuffmanTable& ac_table, std::int16_t& dc, std::int16_t* block);
  void move_to(std::size_t offset);
  std::size_t bits_read() const { return 8 * offset_ - count_; }

  std::vector<std::uint8_t> bytes_;  ///< without stuffing and markers, and with padding
  std::vector<std::size_t> ends_;    ///< of each restart interval
  std::size_t interval_ = 0;
  std::size_t offset_ = 0;
  std::uint64_t bits_ = 0;  ///< the next `count_` bits, from the top
  unsigned count_ = 0;
};

}  // namespace terrain::streams
