// An order of a table's rows, and codes that follow it.
//
// A code is an unsigned number that orders as some part of the keys does. Rows with equal codes
// agree on that part, and the next code takes over. So a sort reads each value a few times, and
// seldom compares two.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "storage/relation/table.h"
#include "values/arrays/path_ranks.h"
#include "values/sort_key.h"

namespace kleene::engine::inline storage {

// The columns are read as `types`. A key past the table's last column is the row's id.
struct RowOrder {
  // Negative, zero or positive.
  int compare(RowId left, RowId right) const {
    for (const SortKey& key : keys) {
      const bool is_id = key.column >= table.width();
      const int order = compare_in_order(table.heap(), types[key.column], key,
                                         is_id ? left : table.at(left, key.column),
                                         is_id ? right : table.at(right, key.column));
      if (order != 0) return order;
    }
    return 0;
  }

  const Table& table;
  std::span<const Type> types;
  std::span<const SortKey> keys;
};

struct [[gnu::packed, gnu::aligned(4)]] CodedRow {
  std::uint64_t code;
  RowId row;
};

class OrderCodes {
 public:
  // Which code: that of a stage, and for a text, from which of its bytes.
  struct Depth {
    std::uint32_t stage = 0;
    std::uint32_t offset = 0;
  };

  OrderCodes(const RowOrder& order, std::span<const RowId> rows, const Context& context);

  // If there is none, the rows are in order unless `rest` has keys, which must then be compared.
  bool has_code(Depth depth) const { return depth.stage < stages_.size(); }
  // The keys on which rows that agree on all earlier codes may differ.
  RowOrder rest(Depth depth) const;

  void encode(Depth depth, std::span<CodedRow> rows) const;
  // For rows that all have this code.
  Depth after(Depth depth, std::uint64_t code) const;

 private:
  enum class Coding : std::uint8_t { is_null, integer, floating, decimal, path };

  // Some bits of a code.
  struct Part {
    SortKey key;
    Coding coding = Coding::integer;
    int bits = 0;
    Word least = 0;
    int scale = 0;  // Of a decimal.
  };

  // Either some parts, or seven bytes at a time of one text.
  struct Stage {
    std::size_t first_key = 0;
    std::vector<Part> parts;
    int bits = 0;
  };

  bool add_key(std::size_t index, std::span<const RowId> rows, const Context& context);
  void add_part(std::size_t index, const Part& part);
  std::optional<Part> decimal_part(const SortKey& key, std::span<const RowId> rows) const;
  void encode_part(const Part& part, std::span<CodedRow> rows) const;
  void encode_text(const SortKey& key, std::size_t offset, std::span<CodedRow> rows) const;

  RowOrder order_;
  std::vector<Stage> stages_;
  std::size_t coded_keys_ = 0;
  std::optional<PathRanks> paths_;
};

}  // namespace kleene::engine::inline storage
