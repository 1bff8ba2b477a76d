// The part of a Table that builds, finds and drops its indexes.
#include <algorithm>
#include <cassert>

#include "storage/relation/element_index.h"
#include "storage/relation/ordered_index.h"
#include "storage/relation/table.h"
#include "values/compare.h"
#include "values/error.h"

namespace kleene::engine::inline storage {

struct Table::OrderedSearch {
  IndexOrder order;
  double saving = 0;
  std::unique_ptr<OrderedIndex> index;
  bool is_busy = false;
};

struct Table::ElementSearch {
  std::unique_ptr<ElementIndex> index;
  bool is_busy = false;
};

// The work is done without the mutex, so that only threads that need this index wait for it. An
// index that fails part way is dropped.
template <typename Find, typename Make, typename Means>
const auto& Table::current_index(const Find& find, const Make& make, Means& means) const {
  std::unique_lock lock(contents_->mutex);
  auto* search = &find();
  for (; search->is_busy; search = &find()) contents_->index_returned.wait(lock);
  if (search->index && search->index->is_current()) return *search->index;
  auto index = search->index ? std::move(search->index) : make();
  search->is_busy = true;
  const auto put_back = [&] {
    lock.lock();
    search = &find();
    search->is_busy = false;
    contents_->index_returned.notify_all();
  };
  lock.unlock();
  try {
    index->catch_up(means);
  } catch (...) {
    put_back();
    throw;
  }
  put_back();
  return *(search->index = std::move(index));
}

Table::Contents::Contents(Heap& heap, std::vector<Type> column_types)
    : whole(heap, *this),
      types(std::move(column_types)),
      states(heap.memory()),
      unsettled(heap.memory()) {
  columns.reserve(types.size());
  for (std::size_t c = 0; c < types.size(); ++c) columns.emplace_back(heap.memory());
}

Table::Contents::~Contents() = default;

// An index on elements is built again when it is next used.
std::shared_ptr<Table::Contents> Table::copy_contents() const {
  auto copy = std::make_shared<Contents>(heap_, types());
  for (std::size_t c = 0; c < width(); ++c) copy->columns[c] = column(c).copy();
  copy->end = contents_->end;
  copy->removed = contents_->removed;
  copy->states = contents_->states.copy();
  copy->unsettled.reserve(contents_->unsettled.capacity());
  copy->unsettled.append(contents_->unsettled);
  copy->kept_unsettled = contents_->kept_unsettled;
  std::vector<std::size_t> indexed;
  {
    const std::lock_guard lock(contents_->mutex);
    for (const Search& search : contents_->searches) {
      if (search.index || search.is_busy) indexed.push_back(copy->searches.size());
      copy->searches.push_back({search.columns, search.scans});
    }
    for (const OrderedSearch& search : contents_->ordered) {
      copy->ordered.push_back({search.order, search.saving});
      if (!search.index) continue;
      copy->ordered.back().index =
          std::make_unique<OrderedIndex>(copy->whole, search.order, search.index.get());
    }
  }
  // An index that is up to date stays as it is, so readers need not wait while it is copied.
  Workers one(1);
  for (const std::size_t i : indexed) {
    Search& search = copy->searches[i];
    search.index = std::make_unique<Index>(copy->whole, index(search.columns, one));
  }
  return copy;
}

void Table::find(std::span<const std::uint32_t> columns, std::span<const Word> key,
                 Workers& workers, std::vector<RowId>& out) const {
  assert(key.size() == columns.size());
  if (columns.empty()) {
    for (RowId row = 0; row < end(); ++row) {
      if (is_live(row)) out.push_back(row);
    }
    return;
  }
  std::vector<Word> words(key.size());
  std::vector<const Word*> starts(key.size());
  for (std::size_t k = 0; k < key.size(); ++k) {
    const Type& type = contents_->types[columns[k]];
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
  for (Search& search : contents_->searches) {
    if (std::ranges::equal(search.columns, columns)) return search;
  }
  return contents_->searches.emplace_back(Search{{columns.begin(), columns.end()}});
}

const Index& Table::index(std::span<const std::uint32_t> columns, Workers& workers) const {
  return current_index([&]() -> Search& { return search_by(columns); },
                       [&] { return std::make_unique<Index>(contents_->whole, columns); }, workers);
}

// For a caller that holds the mutex.
const Index* Table::existing_index(std::span<const std::uint32_t> columns) const {
  for (const Search& search : contents_->searches) {
    if (std::ranges::equal(search.columns, columns)) return search.index.get();
  }
  return nullptr;
}

std::size_t Table::indexed_keys(std::span<const std::uint32_t> columns) const {
  const std::lock_guard lock(contents_->mutex);
  const Index* index = existing_index(columns);
  return index != nullptr ? index->keys() : 0;
}

std::size_t Table::unindexed_rows(std::span<const std::uint32_t> columns) const {
  const std::lock_guard lock(contents_->mutex);
  const Index* index = existing_index(columns);
  return index != nullptr ? contents_->end - index->end() : 0;
}

std::size_t Table::most_rows_per_key(std::span<const std::uint32_t> columns) const {
  const std::lock_guard lock(contents_->mutex);
  const Index* index = existing_index(columns);
  return index != nullptr ? index->longest() : 0;
}

std::optional<std::size_t> Table::count_indexed(std::uint32_t column, Word key) const {
  const std::lock_guard lock(contents_->mutex);
  const Index* index = existing_index({&column, 1});
  if (index == nullptr || index->end() * std::size_t{2} < contents_->end) return std::nullopt;
  const Word* const words = &key;
  const RowId* rows = nullptr;
  std::uint32_t count = 0;
  index->find({&words, 1}, &rows, &count);
  return count;
}

std::vector<std::uint32_t> Table::index_within(std::span<const std::uint32_t> columns,
                                               FunctionRef<bool(const Index&)> serves) const {
  const auto is_wanted = [&](std::uint32_t column) {
    return std::ranges::count(columns, column) > 0;
  };
  const std::lock_guard lock(contents_->mutex);
  const Index* best = nullptr;
  for (const Search& search : contents_->searches) {
    if (!search.index || !std::ranges::all_of(search.columns, is_wanted) ||
        !serves(*search.index)) {
      continue;
    }
    if (best == nullptr || search.index->keys() > best->keys()) best = search.index.get();
  }
  if (best == nullptr) return {};
  return {best->columns().begin(), best->columns().end()};
}

void Table::catch_up_indexes(Workers& workers) const {
  constexpr std::size_t least_rows = 256;
  std::vector<std::vector<std::uint32_t>> behind;
  {
    const std::lock_guard lock(contents_->mutex);
    for (const Search& search : contents_->searches) {
      if (search.index && search.index->end() + least_rows <= end())
        behind.push_back(search.columns);
    }
  }
  if (behind.size() < 2) return;
  workers.for_each(behind.size(), [&](std::size_t i, std::size_t) { index(behind[i], workers); });
}

void Table::expect_changes(bool is_alone) const {
  const std::lock_guard lock(contents_->mutex);
  for (const Search& search : contents_->searches) {
    if (search.index && !is_shared()) search.index->expect_rows(is_alone);
  }
}

bool Table::deserves_index(std::span<const std::uint32_t> columns) const {
  constexpr std::size_t scans_per_build = 3;
  const std::lock_guard lock(contents_->mutex);
  Search& search = search_by(columns);
  return search.index || search.is_busy || ++search.scans >= scans_per_build;
}

Table::OrderedSearch& Table::search_in(const IndexOrder& order) const {
  const auto found = std::ranges::find(contents_->ordered, order, &OrderedSearch::order);
  return found != contents_->ordered.end() ? *found
                                           : contents_->ordered.emplace_back(OrderedSearch{order});
}

const OrderedIndex& Table::ordered_index(const IndexOrder& order, const Work& work) const {
  const auto make = [&] {
    const auto model = std::ranges::find_if(contents_->ordered, [&](const OrderedSearch& search) {
      return search.index && search.order.keys == order.keys;
    });
    return std::make_unique<OrderedIndex>(
        contents_->whole, order, model != contents_->ordered.end() ? model->index.get() : nullptr);
  };
  return current_index([&]() -> OrderedSearch& { return search_in(order); }, make, work);
}

std::vector<IndexOrder> Table::ordered_indexes() const {
  const std::lock_guard lock(contents_->mutex);
  std::vector<IndexOrder> orders;
  for (const OrderedSearch& search : contents_->ordered) {
    if (search.index) orders.push_back(search.order);
  }
  return orders;
}

double Table::add_saving(const IndexOrder& order, double rows) const {
  const std::lock_guard lock(contents_->mutex);
  return search_in(order).saving += rows;
}

const ElementIndex& Table::element_index(std::uint32_t column, const Work& work) const {
  const auto find = [&]() -> ElementSearch& {
    contents_->by_elements.resize(width());
    return contents_->by_elements[column];
  };
  return current_index(
      find, [&] { return std::make_unique<ElementIndex>(contents_->whole, column); }, work);
}

double Table::rows_per_element(std::uint32_t column) const {
  const std::lock_guard lock(contents_->mutex);
  const std::vector<ElementSearch>& searches = contents_->by_elements;
  const bool exists = column < searches.size() && searches[column].index;
  return exists ? searches[column].index->rows_per_element() : 0;
}

// Call it before the rows move.
void Table::renumber_ordered_indexes(RowId first) noexcept {
  if (contents_->ordered.empty()) return;
  try {
    Buffer<RowId> ids(memory(), contents_->end - first);
    for (RowId row = first, next = first; row < contents_->end; ++row) {
      ids[row - first] = is_live(row) ? next++ : OrderedIndex::gone;
    }
    for (OrderedSearch& search : contents_->ordered) {
      if (search.index) search.index->renumber(first, ids);
    }
  } catch (const std::exception&) {
    drop_ordered_indexes();  // There is no memory for the new ids.
  }
}

void Table::settle_ordered_indexes() {
  for (OrderedSearch& search : contents_->ordered) {
    if (search.index) search.index->settle();
  }
}

void Table::drop_ordered_indexes() { contents_->ordered.clear(); }

void Table::drop_unordered_indexes() {
  for (Search& search : contents_->searches) search.index.reset();
  contents_->by_elements.clear();
}

// An index holds the hashes of `key_of` words, so those must keep their handles.
void Table::mark_index_keys(MarkValue mark) const {
  const std::lock_guard lock(contents_->mutex);
  for (const ElementSearch& search : contents_->by_elements) {
    if (search.index) search.index->mark(mark);
  }
  for (std::uint32_t c = 0; c < width(); ++c) {
    const Type& type = types()[c];
    if (equal_by_word(type) || !uses_heap(type.id)) continue;
    const auto has_column = [c](const Search& search) {
      return search.index && std::ranges::count(search.columns, c) > 0;
    };
    RowId indexed = 0;
    for (const Search& search : contents_->searches) {
      if (has_column(search)) indexed = std::max(indexed, search.index->end());
    }
    try {
      for (RowId row = 0; row < indexed; ++row) mark(type, key_of(heap_, type, at(row, c)));
    } catch (const Error&) {
      // Even looking a key up can take memory.
      for (Search& search : contents_->searches) {
        if (has_column(search)) search.index.reset();
      }
    }
  }
}

}  // namespace kleene::engine::inline storage
