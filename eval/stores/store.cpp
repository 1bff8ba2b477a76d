#include "eval/stores/store.h"

#include <cassert>

#include "eval/stores/best_store.h"
#include "eval/stores/choice_store.h"
#include "eval/stores/class_store.h"
#include "eval/stores/first_rows_store.h"
#include "eval/stores/set_store.h"
#include "eval/stores/summing_store.h"
#include "values/compare.h"

namespace kleene::engine::inline eval {
namespace {

class BagStore final : public Store {
 public:
  BagStore(const Relation& relation, Runtime& runtime)
      : Store(relation, runtime, {relation.columns.size()}) {}

  void take(Batch rows, std::size_t /*worker*/) override { table_->append(rows); }
  void commit(std::span<RowBuffer> wave) override { table_->append(wave, runtime_.workers); }
  bool mark(MarkValue value) override {
    table_->mark(value);
    return true;
  }
};

}  // namespace

Store::Store(const Relation& relation, Runtime& runtime, Traits kind)
    : Sink(kind),
      runtime_(runtime),
      table_(std::make_shared<Table>(runtime.heap(), types_of(relation))) {}

void Store::drop_stable_rows() {
  assert(delta_.begin <= delta_.end && delta_.end <= table_->end());
  dropped_ += delta_.begin;
  table_->drop({0, delta_.begin});
  delta_ = {0, delta_.end - delta_.begin};
}

void Store::drop_rows(RowRange rows) {
  dropped_ += rows.size();
  table_->drop(rows);
  delta_ = {0, table_->end()};
}

void Store::finish() {
  forget_rows();
  table_->compact();
}

void Store::clear() {
  forget_rows();
  clear_table();
}

void Store::restart(ColumnId /*column*/, const Extent& /*extent*/) { clear(); }

void Store::settle_table() {
  table_->settle();
  delta_.end = table_->end();
}

void Store::clear_table() {
  delta_ = {};
  dropped_ = 0;
  if (table_.use_count() == 1) return table_->clear();
  table_ = std::make_shared<Table>(runtime_.heap(), table_->types());
}

std::unique_ptr<Store> make_store(const Relation& relation, Runtime& runtime, bool best_first) {
  const auto* derived = relation.as<Derived>();
  if (derived != nullptr && derived->first_rows) {
    return std::make_unique<FirstRowsStore>(relation, runtime);
  }
  if (derived != nullptr && !derived->summed.empty())
    return std::make_unique<SummingStore>(relation, runtime);
  switch (derived != nullptr ? derived->keeps : Keeps::bag) {
    case Keeps::set:
      return std::make_unique<SetStore>(relation, runtime);
    case Keeps::best:
      return std::make_unique<BestStore>(relation, runtime, best_first);
    case Keeps::choice:
      return std::make_unique<ChoiceStore>(relation, runtime);
    case Keeps::classes:
      return std::make_unique<ClassStore>(relation, runtime);
    default:
      return std::make_unique<BagStore>(relation, runtime);
  }
}

Batch pick_rows(Batch rows, std::size_t width, std::span<const std::uint32_t> chosen,
                Scratch& scratch) {
  assert(chosen.size() <= rows.size);
  if (chosen.size() == rows.size) return rows;
  const auto** columns = scratch.take<const Word*>(width);
  for (std::size_t c = 0; c < width; ++c) {
    Word* words = scratch.take(chosen.size());
    pick(rows.columns[c], chosen, words);
    columns[c] = words;
  }
  return {columns, chosen.size()};
}

Batch keys_of(Batch rows, std::span<const ColumnId> columns, std::span<const Type> types,
              Heap& heap, Scratch& scratch) {
  const auto** keys = scratch.take<const Word*>(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    keys[k] = rows.columns[columns[k]];
    const Type& type = types[columns[k]];
    if (equal_by_word(type)) continue;
    Word* words = scratch.take(rows.size);
    for (std::size_t i = 0; i < rows.size; ++i) words[i] = key_of(heap, type, keys[k][i]);
    keys[k] = words;
  }
  return {keys, rows.size};
}

}  // namespace kleene::engine::inline eval
