// Reads the keys of a table's rows for an Index, a batch at a time.
#pragma once

#include <array>

#include "storage/relation/hashing.h"
#include "storage/relation/index.h"
#include "storage/relation/table.h"
#include "values/compare.h"

namespace kleene::engine::inline storage {

// What it returns is valid until it is next called.
class Index::KeyReader {
 public:
  explicit KeyReader(const Index& index)
      : table_(index.table_), columns_(index.columns_), keys_(table_.memory(), columns_.size()) {}

  Batch read(RowId first, std::size_t count) {
    return load(count,
                [&](const StoredColumn& column, Word* out) { column.read(first, count, out); });
  }
  Batch gather(std::span<const RowId> rows) {
    return load(rows.size(),
                [&](const StoredColumn& column, Word* out) { column.gather(rows, out); });
  }
  // Of the keys last read.
  const std::uint64_t* hashes() {
    hash_keys(keys_.rows(), columns_.size(), hashes_.data());
    return hashes_.data();
  }

 private:
  Batch load(std::size_t count, FunctionRef<void(const StoredColumn&, Word*)> copy) {
    keys_.resize(count);
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      Word* words = keys_.column(k);
      copy(table_.column(columns_[k]), words);
      const Type& type = table_.types()[columns_[k]];
      if (equal_by_word(type)) continue;
      for (std::size_t i = 0; i < count; ++i) words[i] = key_of(table_.heap(), type, words[i]);
    }
    return keys_.rows();
  }

  const Table& table_;
  std::span<const std::uint32_t> columns_;
  RowBuffer keys_;
  std::array<std::uint64_t, batch_capacity> hashes_;
};

}  // namespace kleene::engine::inline storage
