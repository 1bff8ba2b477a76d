// Each row gets a 64-bit prefix that orders as its leading keys do. Most comparisons end there, and
// only ties read the table. Large inputs are dealt into ranges, which threads sort separately.
#include "eval/operators/ordering.h"

#include <algorithm>
#include <bit>
#include <optional>
#include <vector>

#include "values/arrays/path_ranks.h"
#include "values/compare.h"

namespace kleene::engine::inline eval {
namespace {

struct SortEntry {
  std::uint64_t prefix;
  RowId row;
};

class PrefixCode {
 public:
  PrefixCode(const Rows& rows, std::span<const Type> types, std::span<const SortKey> keys,
             const Context& context)
      : table_(*rows.table) {
    int free_bits = 64;
    for (const SortKey& key : keys) {
      if (free_bits == 0) break;
      const TypeId type = types[key.column].id;
      const Extent& extent = table_.column(key.column).extent();
      const bool is_integer = orders_as_integer(type);
      const int bits = is_integer && extent.span() < (std::uint64_t{1} << 62)
                           ? std::bit_width(extent.span() + 2)
                           : 64;
      const int kept = std::min(bits, free_bits);
      free_bits -= kept;
      parts_.push_back({key, type, extent.least, bits, bits - kept, free_bits});
      if (type == TypeId::array) {
        Buffer<Word> arrays(table_.memory(), rows.range.size());
        table_.read(key.column, rows.range.begin, arrays.size(), arrays.data());
        paths_ = PathRanks::of(context, types[key.column].element, arrays);
      }
      if (!is_integer || bits == 64 || kept < bits) break;
      ++exact_keys_;
    }
  }

  // Rows with equal prefixes agree on this many keys.
  std::size_t exact_keys() const { return exact_keys_; }

  std::uint64_t of(RowId row) const {
    std::uint64_t prefix = 0;
    for (const Part& part : parts_) {
      const Word value = table_.at(row, part.key.column);
      const std::uint64_t all = ~std::uint64_t{0} >> (64 - part.bits);
      std::uint64_t code = part.key.nulls_first ? 0 : all;
      if (value != null_word) {
        code = part.key.descending ? all - ascending(part, value) : ascending(part, value);
      }
      prefix |= code >> part.dropped << part.shift;
    }
    return prefix;
  }

 private:
  struct Part {
    SortKey key;
    TypeId type;
    Word least;
    int bits;
    int dropped;  // Low bits that do not fit.
    int shift;
  };

  std::uint64_t ascending(const Part& part, Word value) const {
    constexpr std::uint64_t sign = std::uint64_t{1} << 63;
    if (orders_as_integer(part.type)) {
      return Extent::distance(part.least, value) + (part.bits < 64 ? 1 : 0);
    }
    if (part.type == TypeId::float8 || part.type == TypeId::float4) {
      const auto bits = static_cast<std::uint64_t>(from_double(to_double(value) + 0.0));
      return (bits & sign) != 0 ? ~bits : bits | sign;
    }
    if (paths_) return std::uint64_t{(*paths_)[value]} << 32;
    if (part.type != TypeId::text && part.type != TypeId::varchar) return sign;
    const std::string_view bytes = table_.heap().bytes(value);
    std::uint64_t code = 0;
    for (std::size_t i = 0; i < 8; ++i) {
      code = code << 8 | (i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0);
    }
    return code;
  }

  const Table& table_;
  std::vector<Part> parts_;
  std::optional<PathRanks> paths_;  // Of the last part.
  std::size_t exact_keys_ = 0;
};

class EntryOrder {
 public:
  EntryOrder(const Table& table, std::span<const Type> types, std::span<const SortKey> tie_keys,
             const Context& context)
      : table_(&table), types_(types), tie_keys_(tie_keys), context_(&context) {}

  bool operator()(const SortEntry& left, const SortEntry& right) const {
    if (left.prefix != right.prefix) return left.prefix < right.prefix;
    if (tie_keys_.empty()) return left.row < right.row;
    if ((left.row ^ right.row) % batch_capacity == 1) context_->check_interrupt();
    const int order = compare_rows(*table_, types_, tie_keys_, left.row, right.row);
    return order != 0 ? order < 0 : left.row < right.row;
  }

 private:
  const Table* table_;
  std::span<const Type> types_;
  std::span<const SortKey> tie_keys_;
  const Context* context_;
};

void sort_in_ranges(Buffer<SortEntry>& entries, const EntryOrder& order, Runtime& runtime) {
  constexpr std::size_t samples_per_range = 8;
  const std::size_t size = entries.size();
  const std::size_t ranges =
      std::min<std::size_t>(size / (2 * runtime.options.parallel_rows), 1024);
  if (ranges < 2) return std::sort(entries.begin(), entries.end(), order);
  std::vector<SortEntry> bounds(ranges * samples_per_range);
  for (std::size_t i = 0; i < bounds.size(); ++i) {
    bounds[i] = entries[hash_word(static_cast<Word>(i)) % size];
  }
  std::ranges::sort(bounds, order);
  for (std::size_t r = 1; r < ranges; ++r) bounds[r - 1] = bounds[r * samples_per_range];
  bounds.resize(ranges - 1);

  const std::size_t chunks = runtime.workers.size() * 4;
  std::vector<std::vector<std::size_t>> cursors(chunks, std::vector<std::size_t>(ranges));
  Buffer<std::uint16_t> range_of(runtime.memory(), size);
  runtime.workers.for_each(chunks, [&](std::size_t chunk, std::size_t) {
    for (std::size_t i = size * chunk / chunks; i < size * (chunk + 1) / chunks; ++i) {
      if (i % batch_capacity == 0) runtime.context.check_interrupt();
      range_of[i] =
          std::upper_bound(bounds.begin(), bounds.end(), entries[i], order) - bounds.begin();
      ++cursors[chunk][range_of[i]];
    }
  });
  std::vector<std::size_t> starts(ranges + 1);
  for (std::size_t r = 0; r < ranges; ++r) {
    starts[r + 1] = starts[r];
    for (auto& cursor : cursors) starts[r + 1] += std::exchange(cursor[r], starts[r + 1]);
  }
  Buffer<SortEntry> dealt(runtime.memory(), size);
  runtime.workers.for_each(chunks, [&](std::size_t chunk, std::size_t) {
    for (std::size_t i = size * chunk / chunks; i < size * (chunk + 1) / chunks; ++i) {
      dealt[cursors[chunk][range_of[i]]++] = entries[i];
    }
  });
  runtime.workers.for_each(ranges, [&](std::size_t r, std::size_t) {
    runtime.context.check_interrupt();
    std::sort(dealt.begin() + starts[r], dealt.begin() + starts[r + 1], order);
  });
  entries = std::move(dealt);
}

}  // namespace

int compare_in_order(const Heap& heap, const Type& type, const SortKey& key, Word left,
                     Word right) {
  if (left == right) return 0;
  if (left == null_word || right == null_word) {
    return (left == null_word) == key.nulls_first ? -1 : 1;
  }
  if (key.descending) std::swap(left, right);
  if (orders_as_integer(type.id)) return left < right ? -1 : 1;
  return compare_values(heap, type, left, right);
}

int compare_rows(const Table& table, std::span<const Type> types, std::span<const SortKey> keys,
                 RowId left, RowId right) {
  const auto at = [&](RowId row, ColumnId column) -> Word {
    return column < table.width() ? table.at(row, column) : row;
  };
  for (const SortKey& key : keys) {
    const int order = compare_in_order(table.heap(), types[key.column], key, at(left, key.column),
                                       at(right, key.column));
    if (order != 0) return order;
  }
  return 0;
}

Buffer<RowId> sorted_rows(const Rows& rows, std::span<const Type> types,
                          std::span<const SortKey> keys, Runtime& runtime, std::size_t most) {
  const Table& table = *rows.table;
  Buffer<SortEntry> entries(runtime.memory());
  entries.reserve(rows.size());
  for (RowId row = rows.range.begin; row < rows.range.end; ++row) {
    if (table.shows(row, rows.version)) entries.push_back({0, row});
  }
  const auto row_id_key = std::ranges::find(keys, table.width(), &SortKey::column);
  const PrefixCode code(rows, types, keys.first(row_id_key - keys.begin()), runtime.context);
  const std::size_t chunk = 8 * runtime.options.parallel_rows;
  runtime.workers.for_each((entries.size() + chunk - 1) / chunk,
                           [&](std::size_t task, std::size_t) {
                             runtime.context.check_interrupt();
                             const std::size_t end = std::min(entries.size(), (task + 1) * chunk);
                             for (std::size_t i = task * chunk; i < end; ++i) {
                               entries[i].prefix = code.of(entries[i].row);
                             }
                           });

  const EntryOrder order(table, types, keys.subspan(code.exact_keys()), runtime.context);
  if (most < entries.size() / 16) {
    std::partial_sort(entries.begin(), entries.begin() + most, entries.end(), order);
  } else if (!std::is_sorted(entries.begin(), entries.end(), order)) {
    sort_in_ranges(entries, order, runtime);
  }
  Buffer<RowId> sorted(runtime.memory(), std::min(most, entries.size()));
  for (std::size_t i = 0; i < sorted.size(); ++i) sorted[i] = entries[i].row;
  return sorted;
}

std::vector<SortKey> ascending_by(std::span<const ColumnId> columns) {
  std::vector<SortKey> keys;
  for (const ColumnId column : columns) keys.push_back({column});
  return keys;
}

}  // namespace kleene::engine::inline eval
