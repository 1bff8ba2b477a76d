#include "storage/sets/row_set.h"

#include <algorithm>
#include <array>

#include "storage/relation/row_buffer.h"

namespace kleene::engine::inline storage {

RowSet::RowSet(Memory& memory, std::size_t width)
    : memory_(&memory), packing_(width), earlier_(width), unpacked_(memory, width) {}

std::size_t RowSet::insert(Batch rows, std::uint32_t* lacked) {
  if (rows.size == 0) return 0;
  std::array<Code, batch_capacity> codes;
  while (layout_ != Layout::unpacked) {
    const bool is_covered = capacity_ > 0 && packing_.pack(rows, codes.data());
    if (is_covered && size_ + rows.size <= capacity_) [[likely]] {
      const std::size_t count = codes_->insert({codes.data(), rows.size}, lacked);
      size_ += count;
      return count;
    }
    rearrange(rows, is_covered);
  }
  return insert_unpacked(rows, lacked);
}

std::size_t RowSet::insert_unpacked(Batch rows, std::uint32_t* lacked) {
  std::array<std::uint32_t, batch_capacity> ids;
  unpacked_.insert(rows, ids.data());
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < rows.size; ++i) {
    lacked[count] = i;
    count += ids[i] == size_ + count ? 1 : 0;
  }
  size_ += count;
  return count;
}

double RowSet::insertion_cost() const {
  constexpr std::size_t cached_bytes = std::size_t{512} << 10;
  const std::size_t bytes = layout_ == Layout::unpacked || !codes_ ? size_ * 32 : codes_->bytes();
  return (layout_ == Layout::bitmap ? 0.5 : 1) * (bytes <= cached_bytes ? 1 : 3);
}

void RowSet::clear() {
  constexpr std::size_t few_rows = 1024;
  if (layout_ == Layout::wide_table) earlier_ = packing_;
  if (size_ > few_rows || layout_ == Layout::unpacked) {
    codes_.reset();
    layout_ = Layout::none;
  }
  packing_ = Packing(packing_.width());
  unpacked_.clear();
  size_ = capacity_ = 0;
}

void RowSet::restart(std::size_t column, const Extent& extent) {
  packing_.narrow(column, extent);
  unpacked_.clear();
  const std::size_t expected = std::exchange(size_, 0) * 3 / 2;
  start(layout_for(packing_.bits(), expected), expected);
}

RowSet::Layout RowSet::layout_for(int bits, std::size_t size) const {
  if (bits > Packing::most_bits) return Layout::unpacked;
  const std::size_t codes = std::size_t{1} << bits;
  if (codes <= std::max<std::size_t>(8192, size * 128)) return Layout::bitmap;
  // Blocks take about 8 bytes each and 5 per row. A table takes less if its rows share slots.
  const std::size_t in_blocks = (codes >> CodeBlocks::low_bits) * 8 + size * 5;
  if (size_ >= 131072 && in_blocks < (layout_ == Layout::blocks ? size * 16 : codes_->bytes())) {
    return Layout::blocks;
  }
  return bits < 32 ? Layout::narrow_table : Layout::wide_table;
}

void RowSet::start(Layout layout, std::size_t expected) {
  if (std::exchange(layout_, layout) != layout || !codes_) {
    if (layout == Layout::bitmap) codes_ = std::make_unique<CodeBitmap>(*memory_);
    if (layout == Layout::narrow_table) {
      codes_ = std::make_unique<CodeTable<std::uint32_t>>(*memory_);
    }
    if (layout == Layout::wide_table) codes_ = std::make_unique<CodeTable<std::uint64_t>>(*memory_);
    if (layout == Layout::blocks) codes_ = std::make_unique<CodeBlocks>(*memory_);
  }
  if (layout != Layout::unpacked) codes_->reset(packing_.bits(), expected);
  capacity_ = 2 * expected + 64;
}

// Moves to the layout that best suits the set with `rows` in it.
void RowSet::rearrange(Batch rows, bool is_covered) {
  const std::size_t size = size_ + rows.size;
  if (is_covered && layout_for(packing_.bits(), size) == layout_) {
    capacity_ = 2 * size;
    return;
  }
  if (size_ == 0) {
    packing_.cover(rows);
    return start(layout_for(packing_.bits(), size), size);
  }
  RowSet larger(*memory_, packing_.width());
  larger.packing_ = packing_;
  larger.packing_.cover(rows);
  larger.earlier_ = earlier_;
  const Layout tight = layout_for(larger.packing_.bits(), size);
  if (!is_covered && (tight == Layout::narrow_table || tight == Layout::wide_table)) {
    Packing wider = earlier_;
    wider.cover(larger.packing_);
    if (wider.bits() <= std::min(earlier_.bits() + 2, Packing::most_bits)) larger.packing_ = wider;
  }
  larger.start(layout_for(larger.packing_.bits(), size), size);
  std::array<std::uint32_t, batch_capacity> lacked;
  for_each_batch([&](Batch moved) { larger.insert(moved, lacked.data()); });
  *this = std::move(larger);
}

void RowSet::for_each_batch(FunctionRef<void(Batch)> visit) const {
  RowBuffer rows(*memory_, packing_.width());
  if (layout_ == Layout::unpacked || size_ == 0) {
    for (std::size_t first = 0; first < size_; first += batch_capacity) {
      rows.resize(std::min(batch_capacity, size_ - first));
      for (std::size_t c = 0; c < rows.width(); ++c) {
        unpacked_.read(c, first, rows.size(), rows.column(c));
      }
      visit(rows.rows());
    }
    return;
  }
  std::array<Code, batch_capacity> codes;
  std::size_t count = 0;
  const auto flush = [&] {
    rows.resize(std::exchange(count, 0));
    for (std::size_t c = 0; c < rows.width(); ++c) {
      packing_.unpack(codes.data(), rows.size(), c, rows.column(c));
    }
    visit(rows.rows());
  };
  codes_->for_each([&](Code code) {
    codes[count++] = code;
    if (count == batch_capacity) flush();
  });
  if (count > 0) flush();
}

}  // namespace kleene::engine::inline storage
