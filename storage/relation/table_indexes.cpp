// The part of a Table that builds, finds and drops its indexes.
#include <algorithm>
#include <cassert>

#include "storage/relation/element_index.h"
#include "storage/relation/ordered_index.h"
#include "storage/relation/table.h"
#include "values/compare.h"

namespace kleene::engine::inline storage {
namespace {

// An index that fails part way is dropped.
template <typename AnyIndex, typename Means>
const AnyIndex& caught_up(std::unique_ptr<AnyIndex>& index, Means& means) {
  try {
    index->catch_up(means);
  } catch (...) {
    index.reset();
    throw;
  }
  return *index;
}

}  // namespace

struct Table::OrderedSearch {
  IndexOrder order;
  double saving = 0;
  std::unique_ptr<OrderedIndex> index;
};

Table::Table(Heap& heap, std::vector<Type> types)
    : heap_(heap), types_(std::move(types)), states_(heap.memory()), unsettled_(heap.memory()) {
  columns_.reserve(types_.size());
  for (std::size_t c = 0; c < types_.size(); ++c) columns_.emplace_back(memory());
}

Table::~Table() = default;

void Table::find(std::span<const std::uint32_t> columns, std::span<const Word> key,
                 Workers& workers, std::vector<RowId>& out) const {
  assert(key.size() == columns.size());
  if (columns.empty()) {
    for (RowId row = 0; row < end_; ++row) {
      if (is_live(row)) out.push_back(row);
    }
    return;
  }
  std::vector<Word> words(key.size());
  std::vector<const Word*> starts(key.size());
  for (std::size_t k = 0; k < key.size(); ++k) {
    const Type& type = types_[columns[k]];
    words[k] = equal_by_word(type) ? key[k] : key_of(heap_, type, key[k]);
    starts[k] = &words[k];
  }
  const RowId* rows = nullptr;
  std::uint32_t count = 0;
  index(columns, workers).find({starts.data(), 1}, &rows, &count);
  std::copy_if(rows, rows + count, std::back_inserter(out),
               [&](RowId row) { return is_live(row); });
}

Table::Search& Table::search_by(std::span<const std::uint32_t> columns) const {
  for (Search& search : searches_) {
    if (std::ranges::equal(search.columns, columns)) return search;
  }
  return searches_.emplace_back(Search{{columns.begin(), columns.end()}});
}

const Index& Table::index(std::span<const std::uint32_t> columns, Workers& workers) const {
  const std::lock_guard lock(mutex_);
  std::unique_ptr<Index>& index = search_by(columns).index;
  if (!index) index = std::make_unique<Index>(*this, columns);
  return caught_up(index, workers);
}

// For a caller that holds the mutex.
const Index* Table::existing_index(std::span<const std::uint32_t> columns) const {
  for (const Search& search : searches_) {
    if (std::ranges::equal(search.columns, columns)) return search.index.get();
  }
  return nullptr;
}

std::size_t Table::indexed_keys(std::span<const std::uint32_t> columns) const {
  const std::lock_guard lock(mutex_);
  const Index* index = existing_index(columns);
  return index != nullptr ? index->keys() : 0;
}

std::size_t Table::most_rows_per_key(std::span<const std::uint32_t> columns) const {
  const std::lock_guard lock(mutex_);
  const Index* index = existing_index(columns);
  return index != nullptr ? index->longest() : 0;
}

std::optional<std::size_t> Table::count_indexed(std::uint32_t column, Word key) const {
  const std::lock_guard lock(mutex_);
  const Index* index = existing_index({&column, 1});
  if (index == nullptr || index->end() * std::size_t{2} < end_) return std::nullopt;
  const Word* const words = &key;
  const RowId* rows = nullptr;
  std::uint32_t count = 0;
  index->find({&words, 1}, &rows, &count);
  return count;
}

const Index* Table::index_within(std::span<const std::uint32_t> columns,
                                 FunctionRef<bool(const Index&)> serves) const {
  const auto is_wanted = [&](std::uint32_t column) {
    return std::ranges::count(columns, column) > 0;
  };
  const std::lock_guard lock(mutex_);
  const Index* best = nullptr;
  for (const Search& search : searches_) {
    if (!search.index || !std::ranges::all_of(search.columns, is_wanted) ||
        !serves(*search.index)) {
      continue;
    }
    if (best == nullptr || search.index->keys() > best->keys()) best = search.index.get();
  }
  return best;
}

bool Table::deserves_index(std::span<const std::uint32_t> columns) const {
  constexpr std::size_t scans_per_build = 3;
  const std::lock_guard lock(mutex_);
  Search& search = search_by(columns);
  return search.index || ++search.scans >= scans_per_build;
}

Table::OrderedSearch& Table::search_in(const IndexOrder& order) const {
  const auto found = std::ranges::find(ordered_, order, &OrderedSearch::order);
  return found != ordered_.end() ? *found : ordered_.emplace_back(OrderedSearch{order});
}

const OrderedIndex& Table::ordered_index(const IndexOrder& order, const Work& work) const {
  const std::lock_guard lock(mutex_);
  std::unique_ptr<OrderedIndex>& index = search_in(order).index;
  if (!index) {
    const auto model = std::ranges::find_if(ordered_, [&](const OrderedSearch& search) {
      return search.index && search.order.keys == order.keys;
    });
    index = std::make_unique<OrderedIndex>(*this, order,
                                           model != ordered_.end() ? model->index.get() : nullptr);
  }
  return caught_up(index, work);
}

std::vector<IndexOrder> Table::ordered_indexes() const {
  const std::lock_guard lock(mutex_);
  std::vector<IndexOrder> orders;
  for (const OrderedSearch& search : ordered_) {
    if (search.index) orders.push_back(search.order);
  }
  return orders;
}

double Table::add_saving(const IndexOrder& order, double rows) const {
  const std::lock_guard lock(mutex_);
  return search_in(order).saving += rows;
}

const ElementIndex& Table::element_index(std::uint32_t column, const Work& work) const {
  const std::lock_guard lock(mutex_);
  by_elements_.resize(width());
  std::unique_ptr<ElementIndex>& index = by_elements_[column];
  if (!index) index = std::make_unique<ElementIndex>(*this, column);
  return caught_up(index, work);
}

double Table::rows_per_element(std::uint32_t column) const {
  const std::lock_guard lock(mutex_);
  const bool exists = column < by_elements_.size() && by_elements_[column];
  return exists ? by_elements_[column]->rows_per_element() : 0;
}

// Call it before the rows move.
void Table::renumber_ordered_indexes(RowId first) noexcept {
  if (ordered_.empty()) return;
  try {
    Buffer<RowId> ids(memory(), end_ - first);
    for (RowId row = first, next = first; row < end_; ++row) {
      ids[row - first] = is_live(row) ? next++ : OrderedIndex::gone;
    }
    for (OrderedSearch& search : ordered_) {
      if (search.index) search.index->renumber(first, ids);
    }
  } catch (const std::exception&) {
    drop_ordered_indexes();  // There is no memory for the new ids.
  }
}

void Table::settle_ordered_indexes() {
  for (OrderedSearch& search : ordered_) {
    if (search.index) search.index->settle();
  }
}

void Table::drop_ordered_indexes() { ordered_.clear(); }

void Table::drop_unordered_indexes() {
  for (Search& search : searches_) search.index.reset();
  by_elements_.clear();
}

void Table::drop_indexes_on_derived_keys() const {
  const std::lock_guard lock(mutex_);
  for (Search& search : searches_) {
    if (search.index && search.index->has_derived_keys()) search.index.reset();
  }
  for (std::size_t c = 0; c < by_elements_.size(); ++c) {
    if (!equal_by_word(types_[c].element)) by_elements_[c].reset();
  }
}

}  // namespace kleene::engine::inline storage
