#include "storage/relation/element_index.h"

#include <algorithm>
#include <array>

#include "values/arrays/array.h"
#include "values/compare.h"
#include "values/heap/array_store.h"

namespace kleene::engine::inline storage {

void element_keys(Heap& heap, const Type& array_type, Word array, std::vector<Word>& keys) {
  keys.clear();
  if (array == null_word) return;
  const ArrayStore& nodes = heap.arrays();
  const Type element(array_type.element);
  for (const ArrayNode* node = &nodes[flat_array(heap, array)]; node->length > 0;
       node = &nodes[node->parent]) {
    if (node->element == null_word) continue;
    keys.push_back(equal_by_word(element) ? node->element : key_of(heap, element, node->element));
  }
  std::ranges::sort(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
}

ElementIndex::ElementIndex(const Table& table, std::uint32_t column)
    : table_(table), column_(column), entries_(table.heap(), {TypeId::int8, TypeId::int8}) {}

double ElementIndex::rows_per_element() const {
  return static_cast<double>(entries_.end()) / std::max<std::size_t>(by_element_->keys(), 1);
}

void ElementIndex::catch_up(const Work& work) {
  table_.heap().note_hidden_keys();
  std::vector<Word> keys;
  RowBuffer added(table_.memory(), 2);
  for (; end_ < table_.end(); ++end_) {
    const Word array = table_.at(end_, column_);
    element_keys(table_.heap(), table_.types()[column_], array, keys);
    if (array != null_word && array_size(table_.heap(), array) == 0) keys.push_back(null_word);
    const std::size_t first = added.size();
    added.resize(first + keys.size());
    std::ranges::copy(keys, added.column(0) + first);
    std::fill_n(added.column(1) + first, keys.size(), end_);
    if (added.size() < batch_capacity && end_ + 1 < table_.end()) continue;
    work.context.check_interrupt();
    entries_.append(added.rows());
    added.clear();
  }
  by_element_ = &entries_.index(std::array{0U}, work.workers);
}

void ElementIndex::mark(MarkValue mark) const {
  const Type element(table_.types()[column_].element);
  if (equal_by_word(element)) return;
  for (RowId entry = 0; entry < entries_.end(); ++entry) mark(element, entries_.at(entry, 0));
}

}  // namespace kleene::engine::inline storage
