#include "containers/buffer.hpp"

#include <algorithm>
#include <mutex>
#include <vector>

#include "faults.hpp"

namespace terrain::recording {
namespace {

constexpr std::size_t kPoolSizeStep = kMebibyte / 4;
constexpr std::size_t kPoolBytes = 32 * kMebibyte;

// Keeps the large buffers that were freed last. malloc would hand them back to the system, and faulting their pages
// in again for the next image takes several times as long as reading it.
class BufferPool {
 public:
  BufferPool() { spares_.reserve(kPoolBytes / kPoolSizeStep + 1); }  // so that give_back() never allocates

  std::uint8_t* take(std::size_t size) {
    const std::lock_guard lock(mutex_);
    const auto found =
        std::find_if(spares_.begin(), spares_.end(), [&](const Spare& spare) { return spare.size == size; });
    if (found == spares_.end()) return new std::uint8_t[size];
    std::uint8_t* memory = found->memory.release();
    bytes_ -= size;
    spares_.erase(found);
    return memory;
  }

  void give_back(std::uint8_t* memory, std::size_t size) {
    const std::lock_guard lock(mutex_);
    spares_.insert(spares_.begin(), {std::unique_ptr<std::uint8_t[]>(memory), size});
    for (bytes_ += size; bytes_ > kPoolBytes; spares_.pop_back()) bytes_ -= spares_.back().size;
  }

 private:
  struct Spare {
    std::unique_ptr<std::uint8_t[]> memory;
    std::size_t size;
  };

  std::mutex mutex_;
  std::vector<Spare> spares_;  ///< newest first
  std::size_t bytes_ = 0;
};

}  // namespace

Buffer::Buffer(std::size_t capacity) {
  if (capacity > kPoolBytes / 2) require_reading_memory(capacity, "");
  if (capacity < kPoolSizeStep || capacity > kPoolBytes / 2) {
    memory_.reset(new std::uint8_t[capacity]);
    return;
  }
  static const auto kPool = std::make_shared<BufferPool>();
  const std::size_t size = (capacity + kPoolSizeStep - 1) / kPoolSizeStep * kPoolSizeStep;
  memory_.reset(kPool->take(size), [pool = kPool, size](std::uint8_t* memory) { pool->give_back(memory, size); });
}

}  // namespace terrain::recording
