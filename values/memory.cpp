#include "values/memory.h"

#include <fmt/core.h>
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>

#include "values/error.h"

namespace kleene::engine::inline values {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::size_t least_mapped = huge_page / 2;
constexpr std::size_t most_spare_bytes = std::size_t{32} << 20;

bool is_mapped(std::size_t bytes) { return bytes >= least_mapped; }

std::size_t round_up_to(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

void* map_huge_pages(std::size_t bytes) {
  void* mapping =
      mmap(nullptr, bytes + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) return nullptr;
  const auto address = reinterpret_cast<std::uintptr_t>(mapping);
  const std::size_t lead = round_up_to(address, huge_page) - address;
  char* aligned = static_cast<char*>(mapping) + lead;
  if (lead > 0) munmap(mapping, lead);
  munmap(aligned + bytes, huge_page - lead);
  madvise(aligned, bytes, MADV_HUGEPAGE);
  return aligned;
}

Error over_limit(std::size_t limit) {
  return Error(sqlstate::out_of_memory,
               fmt::format("out of memory: memory_limit of {} MB exceeded", limit >> 20))
      .with_hint("Raise memory_limit, or bound the query.");
}

}  // namespace

Memory::~Memory() { trim(); }

void Memory::require(std::size_t bytes) const {
  if (bytes > limit() || used() > limit() - bytes) throw over_limit(limit());
}

void Memory::grow(Block& block, std::size_t bytes) {
  require(bytes - block.bytes);
  bytes = round_up_to(bytes, is_mapped(round_up_to(bytes, 64)) ? huge_page : 64);
  Block grown = reallocate(block, bytes);
  if (grown.data == nullptr) {
    trim();
    grown = reallocate(block, bytes);
  }
  if (grown.data == nullptr) {
    throw Error(sqlstate::out_of_memory, "out of memory")
        .with_detail(fmt::format("The system refused a request for {} bytes.", bytes));
  }
  used_.fetch_add(grown.bytes - block.bytes, std::memory_order_relaxed);
  if (const std::size_t now = used(); now > peak_.load(std::memory_order_relaxed)) {
    peak_.store(now, std::memory_order_relaxed);
  }
  block = grown;
}

Memory::Block Memory::reallocate(Block block, std::size_t bytes) {
  if (!is_mapped(bytes)) return {std::realloc(block.data, bytes), bytes};
  Block grown = take_spare(bytes);
  if (grown.data == nullptr) {
    // New pages replace spare ones, so that those never add to the peak.
    drop_spares(bytes - block.bytes);
    if (is_mapped(block.bytes)) {
      // The kernel moves the pages rather than their contents.
      void* moved = mremap(block.data, block.bytes, bytes, MREMAP_MAYMOVE);
      return {moved == MAP_FAILED ? nullptr : moved, bytes};
    }
    grown = {map_huge_pages(bytes), bytes};
  }
  if (grown.data != nullptr && block.data != nullptr) {
    std::memcpy(grown.data, block.data, block.bytes);
    give_back(block);
  }
  return grown;
}

// The end of the smallest spare block that is large enough. Touching new pages costs far more.
Memory::Block Memory::take_spare(std::size_t bytes) {
  const std::lock_guard lock(mutex_);
  const auto excess = [&](Block spare) { return spare.bytes - bytes; };  // Huge if it is too small.
  const auto best = std::ranges::min_element(spares_, {}, excess);
  if (best == spares_.end() || best->bytes < bytes) return {};
  spare_bytes_ -= bytes;
  best->bytes -= bytes;
  const Block taken{static_cast<char*>(best->data) + best->bytes, bytes};
  if (best->bytes == 0) spares_.erase(best);
  return taken;
}

void Memory::drop_spares(std::size_t bytes) noexcept {
  const std::lock_guard lock(mutex_);
  while (bytes > 0 && !spares_.empty()) {
    Block& spare = spares_.back();
    const std::size_t dropped = std::min(round_up_to(bytes, huge_page), spare.bytes);
    spare.bytes -= dropped;
    munmap(static_cast<char*>(spare.data) + spare.bytes, dropped);
    spare_bytes_ -= dropped;
    bytes -= std::min(bytes, dropped);
    if (spare.bytes == 0) spares_.pop_back();
  }
}

void Memory::release(Block& block) noexcept {
  const Block freed = std::exchange(block, {});
  used_.fetch_sub(freed.bytes, std::memory_order_relaxed);
  give_back(freed);
}

void Memory::give_back(Block freed) noexcept {
  if (!is_mapped(freed.bytes)) return std::free(freed.data);
  {
    const std::lock_guard lock(mutex_);
    if (spare_bytes_ + freed.bytes <= std::min(most_spare_bytes, limit() / 16)) {
      spares_.push_back(freed);
      spare_bytes_ += freed.bytes;
      return;
    }
  }
  munmap(freed.data, freed.bytes);
}

void Memory::trim() noexcept { drop_spares(most_spare_bytes); }

}  // namespace kleene::engine::inline values
