#pragma once

#include <cstdint>
#include <memory>

#include "terrain/recording/message.hpp"

namespace terrain::recording {

/// Memory that is not cleared first, since a read is about to fill it.
class Buffer {
 public:
  explicit Buffer(std::size_t capacity);

  std::uint8_t* data() const { return memory_.get(); }
  SharedBytes share(std::size_t size) const { return {memory_, {data(), size}}; }

 private:
  std::shared_ptr<std::uint8_t[]> memory_;
};

}  // namespace terrain::recording
