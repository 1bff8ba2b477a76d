// A most-significant-digit radix sort on the codes of row_order.h.
//
//   1. A range of rows gets its codes, and is dealt into buckets by their leading bits.
//   2. A bucket whose codes differ is dealt again. One whose codes are equal gets the next code.
//   3. When no code is left, the remaining keys are compared.
//
// All threads deal a large range together. Each of its small buckets is then one thread's task.
#include "storage/relation/row_sort.h"

#include <algorithm>
#include <bit>
#include <mutex>
#include <numeric>
#include <vector>

namespace kleene::engine::inline storage {
namespace {

// Rows that agree on every code before `depth`.
struct SortRange {
  std::size_t begin = 0;
  std::size_t end = 0;
  OrderCodes::Depth depth;
  bool is_coded = false;

  std::size_t size() const { return end - begin; }
};

// Maps codes to buckets, in order.
struct Digit {
  Digit(std::uint64_t least_code, std::uint64_t greatest, int most_bits)
      : least(least_code),
        shift(std::max(static_cast<int>(std::bit_width(greatest - least)) - most_bits, 0)),
        buckets(of(greatest) + 1) {}

  std::size_t of(std::uint64_t code) const { return (code - least) >> shift; }

  std::uint64_t least;
  int shift;
  std::size_t buckets;
};

struct CodeBounds {
  void include(std::span<const CodedRow> rows) {
    for (const CodedRow& coded : rows) {
      const std::uint64_t code = coded.code;
      ascends = ascends && code >= greatest;
      least = std::min(least, code);
      greatest = std::max(greatest, code);
    }
  }
  // For the rows that follow.
  void include(const CodeBounds& other) {
    ascends = ascends && other.ascends && other.least >= greatest;
    least = std::min(least, other.least);
    greatest = std::max(greatest, other.greatest);
  }

  std::uint64_t least = ~std::uint64_t{0};
  std::uint64_t greatest = 0;
  bool ascends = true;
};

class RowSorter {
 public:
  RowSorter(const RowOrder& order, std::span<const RowId> rows, const Work& work, std::size_t most)
      : codes_(order, rows, work.context),
        work_(work),
        most_(most),
        least_shared_(std::max(8 * work.parallel_rows, rows.size() / (4 * work.workers.size()))),
        rows_(order.table.memory(), rows.size()),
        spare_(order.table.memory(), rows.size()) {
    for (std::size_t i = 0; i < rows.size(); ++i) rows_[i].row = rows[i];
  }

  std::span<const CodedRow> run() {
    std::vector<SortRange> pending{{0, rows_.size()}};
    while (!pending.empty()) {
      const SortRange range = pending.back();
      pending.pop_back();
      range.size() < least_shared_ ? finish(range) : split_together(range, pending);
    }
    return {rows_.data(), std::min(most_, rows_.size())};
  }

 private:
  std::span<CodedRow> rows_in(const SortRange& range) {
    return {&rows_[range.begin], range.size()};
  }

  bool needs_sorting(const SortRange& range) const {
    return range.size() > 1 && range.begin < most_ && !codes_.rest(range.depth).keys.empty();
  }

  auto comparison(OrderCodes::Depth depth) const {
    return [order = codes_.rest(depth), this](const CodedRow& left, const CodedRow& right) {
      if ((left.row ^ right.row) % batch_capacity == 1) work_.context.check_interrupt();
      const int sign = order.compare(left.row, right.row);
      return sign != 0 ? sign < 0 : left.row < right.row;
    };
  }

  // For a range whose codes are in order.
  void add_ties(const SortRange& range, std::vector<SortRange>& pending) const {
    for (std::size_t begin = range.begin, end = begin; begin < range.end; begin = end) {
      const std::uint64_t code = rows_[begin].code;
      while (end < range.end && rows_[end].code == code) ++end;
      if (end - begin == 1) continue;
      const SortRange ties{begin, end, codes_.after(range.depth, code)};
      if (needs_sorting(ties)) pending.push_back(ties);
    }
  }

  // On one thread.
  void finish(const SortRange& whole) {
    std::vector<std::uint32_t> places;
    for (std::vector<SortRange> pending{whole}; !pending.empty();) {
      const SortRange range = pending.back();
      pending.pop_back();
      if (range.size() >= batch_capacity) work_.context.check_interrupt();
      if (needs_sorting(range)) split(range, pending, places);
    }
  }

  void split(const SortRange& range, std::vector<SortRange>& pending,
             std::vector<std::uint32_t>& places) {
    constexpr std::size_t most_compared = 4;
    constexpr std::size_t most_inserted = 24;
    const std::span<CodedRow> rows = rows_in(range);
    if (!codes_.has_code(range.depth) || (!range.is_coded && rows.size() <= most_compared)) {
      const auto wanted = static_cast<std::ptrdiff_t>(most_ - range.begin);
      if (most_ - range.begin < rows.size() / 16) {
        std::partial_sort(rows.begin(), rows.begin() + wanted, rows.end(), comparison(range.depth));
      } else {
        std::ranges::sort(rows, comparison(range.depth));
      }
      return;
    }
    if (!range.is_coded) codes_.encode(range.depth, rows);
    CodeBounds bounds;
    bounds.include(rows);
    if (bounds.ascends || rows.size() <= most_inserted) {
      if (!bounds.ascends) insert_in_order(rows);
      return add_ties(range, pending);
    }
    const Digit digit(bounds.least, bounds.greatest,
                      std::min(static_cast<int>(std::bit_width(rows.size())) - 2, 11));
    places.assign(digit.buckets, 0);
    for (const CodedRow& coded : rows) ++places[digit.of(coded.code)];
    std::exclusive_scan(places.begin(), places.end(), places.begin(), 0U);
    CodedRow* dealt = &spare_[range.begin];
    for (const CodedRow& coded : rows) dealt[places[digit.of(coded.code)]++] = coded;
    std::copy_n(dealt, rows.size(), rows.begin());
    for (std::size_t begin = range.begin; const std::uint32_t place : places) {
      const SortRange bucket{std::exchange(begin, range.begin + place), range.begin + place,
                             range.depth, true};
      if (bucket.size() > most_inserted) {
        pending.push_back(bucket);
      } else if (bucket.size() > 1) {
        insert_in_order(rows_in(bucket));
        add_ties(bucket, pending);
      }
    }
  }

  static void insert_in_order(std::span<CodedRow> rows) {
    for (std::size_t i = 1; i < rows.size(); ++i) {
      const CodedRow moved = rows[i];
      std::size_t place = i;
      for (; place > 0 && rows[place - 1].code > moved.code; --place) rows[place] = rows[place - 1];
      rows[place] = moved;
    }
  }

  // Where no code is left, a row's place among some sampled rows serves as one.
  std::vector<CodedRow> sample_splitters(const SortRange& range) {
    std::vector<CodedRow> splitters(
        std::min<std::size_t>(range.size() / work_.parallel_rows, 2047));
    for (std::size_t i = 0; i < splitters.size(); ++i) {
      splitters[i] = rows_[range.begin + hash_word(static_cast<Word>(i)) % range.size()];
    }
    std::ranges::sort(splitters, comparison(range.depth));
    return splitters;
  }

  void split_together(const SortRange& range, std::vector<SortRange>& pending) {
    if (!needs_sorting(range)) return;
    const bool has_code = codes_.has_code(range.depth);
    if (!has_code && most_ - range.begin < range.size() / 16) return finish(range);
    const std::size_t chunks = work_.workers.size() * 4;
    const auto for_each_chunk = [&](const auto& visit) {
      work_.workers.for_each(chunks, [&](std::size_t chunk, std::size_t) {
        work_.context.check_interrupt();
        visit(chunk, rows_in({range.begin + range.size() * chunk / chunks,
                              range.begin + range.size() * (chunk + 1) / chunks}));
      });
    };

    const std::vector<CodedRow> splitters =
        has_code ? std::vector<CodedRow>() : sample_splitters(range);
    std::vector<CodeBounds> chunk_bounds(chunks);
    for_each_chunk([&](std::size_t chunk, std::span<CodedRow> rows) {
      if (has_code && !range.is_coded) codes_.encode(range.depth, rows);
      for (std::size_t i = 0; !has_code && i < rows.size(); ++i) {
        rows[i].code = std::ranges::upper_bound(splitters, rows[i], comparison(range.depth)) -
                       splitters.begin();
      }
      chunk_bounds[chunk].include(rows);
    });
    CodeBounds bounds;
    for (const CodeBounds& part : chunk_bounds) bounds.include(part);
    if (has_code && bounds.least == bounds.greatest) {
      return pending.push_back({range.begin, range.end, codes_.after(range.depth, bounds.least)});
    }

    const Digit digit(bounds.least, bounds.greatest, has_code ? 8 : 11);
    std::vector<std::vector<std::size_t>> places(chunks, std::vector<std::size_t>(digit.buckets));
    for_each_chunk([&](std::size_t chunk, std::span<CodedRow> rows) {
      for (const CodedRow& coded : rows) ++places[chunk][digit.of(coded.code)];
    });
    std::vector<std::size_t> starts(digit.buckets + 1, range.begin);
    for (std::size_t bucket = 0; bucket < digit.buckets; ++bucket) {
      std::size_t& next = starts[bucket + 1] = starts[bucket];
      for (std::vector<std::size_t>& own : places) next += std::exchange(own[bucket], next);
    }
    if (!bounds.ascends) {
      for_each_chunk([&](std::size_t chunk, std::span<CodedRow> rows) {
        for (const CodedRow& coded : rows) spare_[places[chunk][digit.of(coded.code)]++] = coded;
      });
    }

    std::mutex mutex;
    work_.workers.for_each(digit.buckets, [&](std::size_t index, std::size_t) {
      const SortRange bucket{starts[index], starts[index + 1], range.depth, has_code};
      if (bucket.size() == 0) return;
      if (!bounds.ascends) std::copy_n(&spare_[bucket.begin], bucket.size(), &rows_[bucket.begin]);
      if (bucket.size() < least_shared_ || !has_code) return finish(bucket);
      const std::lock_guard lock(mutex);
      pending.push_back(bucket);
    });
  }

  OrderCodes codes_;
  const Work& work_;
  std::size_t most_;
  std::size_t least_shared_;
  Buffer<CodedRow> rows_;
  Buffer<CodedRow> spare_;
};

}  // namespace

void sort_rows(const RowOrder& order, Buffer<RowId>& rows, const Work& work, std::size_t most) {
  constexpr std::size_t most_compared = 8;
  if (rows.size() <= most_compared) {
    std::ranges::sort(rows, [&](RowId left, RowId right) {
      const int sign = order.compare(left, right);
      return sign != 0 ? sign < 0 : left < right;
    });
    return rows.resize(std::min(most, rows.size()));
  }
  RowSorter sorter(order, rows, work, most);
  const std::span<const CodedRow> sorted = sorter.run();
  rows.resize(sorted.size());
  for (std::size_t i = 0; i < sorted.size(); ++i) rows[i] = sorted[i].row;
}

}  // namespace kleene::engine::inline storage
