// Reads a table's rows, and looks up their keys in a table, a batch at a time.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "eval/runtime/runtime.h"
#include "storage/relation/table.h"

namespace kleene::engine::inline database {

using RowIds = std::span<const RowId>;

// Passes the ids of the live rows from `first` on, at most `batch_capacity` at a time.
void for_each_live_batch(const Table& table, RowId first, Context& context,
                         FunctionRef<void(RowIds)> visit);

// Those rows, at most a batch of them, in columns that are taken from `scratch`.
Batch gather_rows(const Table& table, RowIds rows, Scratch& scratch);

// Some columns of a table.
struct KeyColumns {
  const Table& table;
  std::span<const std::uint32_t> columns;
};

// For each of a batch of `rows` of `from`, passes its place in the batch and the rows of `in` that
// have its key, removed ones included. Unless `nulls_match`, it skips a key that holds a NULL.
void match_keys(KeyColumns from, RowIds rows, KeyColumns in, bool nulls_match, Runtime& runtime,
                FunctionRef<void(std::size_t, RowIds)> visit);

bool has_live_row(const Table& table, RowIds rows);

// "1, abc, null", as the detail of an error shows values.
std::string values_text(const Heap& heap, std::span<const Type> types, Batch rows, std::size_t row);
std::string key_text(KeyColumns key, RowId row);

}  // namespace kleene::engine::inline database
