// A database's memory: everything that grows with the data is allocated here, and counted against
// one limit. Large blocks sit on huge pages and are reused, since fresh pages are costly.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstring>
#include <limits>
#include <mutex>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace kleene::engine::inline values {

// Safe to use from several threads.
class Memory {
 public:
  struct Block {
    void* data = nullptr;
    std::size_t bytes = 0;
  };

  Memory() = default;
  Memory(const Memory&) = delete;
  Memory& operator=(const Memory&) = delete;
  ~Memory();

  // Grows `block` (which may be empty) to at least `bytes`, keeping its contents. Raises 53200 past
  // the limit or when the system refuses, and then leaves `block` as it was.
  void grow(Block& block, std::size_t bytes);
  void release(Block& block) noexcept;

  // Raises 53200 unless `bytes` more would fit. For large temporaries that are allocated elsewhere.
  void require(std::size_t bytes) const;

  // Gives spare blocks back to the system.
  void trim() noexcept;

  std::size_t used() const { return used_.load(std::memory_order_relaxed); }
  // About the most that was used at once since the last call.
  std::size_t take_peak() { return peak_.exchange(used(), std::memory_order_relaxed); }
  std::size_t limit() const { return limit_.load(std::memory_order_relaxed); }
  void set_limit(std::size_t bytes) { limit_.store(bytes, std::memory_order_relaxed); }

 private:
  Block take_spare(std::size_t bytes);
  void drop_spares(std::size_t bytes) noexcept;
  void give_back(Block freed) noexcept;
  Block reallocate(Block block, std::size_t bytes);

  std::atomic<std::size_t> used_ = 0;
  std::atomic<std::size_t> peak_ = 0;
  std::atomic<std::size_t> limit_ = std::numeric_limits<std::size_t>::max();
  std::mutex mutex_;
  std::vector<Block> spares_;
  std::size_t spare_bytes_ = 0;
};

// A vector of plain values in counted memory. New elements are not initialised unless asked.
template <typename T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  explicit Buffer(Memory& memory, std::size_t size = 0) : memory_(&memory) { resize(size); }
  Buffer(Buffer&& other) noexcept
      : memory_(other.memory_),
        block_(std::exchange(other.block_, {})),
        size_(std::exchange(other.size_, 0)) {}
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(memory_, other.memory_);
    std::swap(block_, other.block_);
    std::swap(size_, other.size_);
    return *this;
  }
  ~Buffer() { release(); }

  Memory& memory() const { return *memory_; }
  std::size_t size() const { return size_; }
  std::size_t capacity() const { return block_.bytes / sizeof(T); }
  bool empty() const { return size_ == 0; }
  T* data() { return static_cast<T*>(block_.data); }
  const T* data() const { return static_cast<const T*>(block_.data); }
  T* begin() { return data(); }
  T* end() { return data() + size_; }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size_; }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }
  T& back() { return data()[size_ - 1]; }

  void reserve(std::size_t size) {
    if (size > capacity()) [[unlikely]] {
      memory_->grow(block_, std::max(size, capacity() + capacity() / 2) * sizeof(T));
    }
  }
  void resize(std::size_t size) {
    reserve(size);
    size_ = size;
  }
  void resize(std::size_t size, T fill) {
    reserve(size);
    if (size > size_) std::fill(end(), data() + size, fill);
    size_ = size;
  }
  void assign(std::size_t size, T fill) {
    clear();
    resize(size, fill);
  }
  void push_back(T value) {
    reserve(size_ + 1);
    data()[size_++] = value;
  }
  void pop_back() { --size_; }
  // Adds `count` uninitialised elements and returns the first.
  T* extend(std::size_t count) {
    resize(size_ + count);
    return end() - count;
  }
  void append(std::span<const T> values) {
    if (!values.empty()) std::memcpy(extend(values.size()), values.data(), values.size_bytes());
  }
  Buffer copy() const {
    Buffer other(*memory_);
    other.append(*this);
    return other;
  }
  void clear() { size_ = 0; }
  // Clears, and keeps the memory only if it is little.
  void recycle() { block_.bytes > (std::size_t{512} << 10) ? release() : clear(); }
  void release() noexcept {
    if (block_.data != nullptr) memory_->release(block_);
    size_ = 0;
  }

 private:
  Memory* memory_;
  Memory::Block block_;
  std::size_t size_ = 0;
};

}  // namespace kleene::engine::inline values
