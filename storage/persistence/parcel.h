// Rows on their way to another process of the same build, in a parcel: a string of bytes with no
// heap handle in it. Unlike a block of the database file it is written a row at a time, holds
// values of any type, and is no lasting format.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/persistence/wire.h"
#include "storage/relation/row_buffer.h"
#include "values/heap.h"

namespace kleene::engine::inline storage {

class ParcelWriter {
 public:
  // Copies the row's first columns, which have those types.
  void add(const Heap& heap, std::span<const Type> types, Batch rows, std::size_t row);

  std::size_t rows() const { return rows_; }
  // About how much memory the rows take in a table.
  std::size_t weight() const { return weight_; }
  // Leaves the writer empty.
  std::string take();

 private:
  void write(const Heap& heap, TypeId type, TypeId element, Word value, int depth);
  void write_bytes(std::string_view bytes);
  void write_array(const Heap& heap, TypeId element, Word array, int depth);
  void write_record(const Heap& heap, Word word, int depth);

  WireWriter out_;
  std::vector<Handle> shapes_;  // Each is spelled out once, and is then known by its place here.
  std::size_t rows_ = 0;
  std::size_t weight_ = 0;
};

// Replaces the rows of `out`.
void read_parcel(Heap& heap, std::span<const Type> types, std::string_view parcel, RowBuffer& out);

}  // namespace kleene::engine::inline storage
