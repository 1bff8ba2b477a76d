#include "eval/stores/choice_store.h"

namespace kleene::engine::inline eval {

ChoiceStore::ChoiceStore(const Relation& relation, Runtime& runtime)
    : Store(relation, runtime,
            {.staged_width = relation.columns.size(), .ignores_duplicates = true}) {
  for (const std::vector<ColumnId>& columns : relation.as<Derived>()->choice_keys) {
    domains_.push_back(
        {columns, KeyMap(runtime.memory(), columns.size()), Buffer<bool>(runtime.memory())});
  }
}

void ChoiceStore::take(Batch rows, std::size_t worker) {
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  auto** keys = scratch.take<std::uint32_t*>(domains_.size());
  for (std::size_t d = 0; d < domains_.size(); ++d) {
    Domain& domain = domains_[d];
    keys[d] = scratch.take<std::uint32_t>(rows.size);
    domain.keys.insert(keys_of(rows, domain.columns, table_->types(), runtime_.heap(), scratch),
                       keys[d]);
    domain.is_taken.resize(domain.keys.size(), false);
  }
  auto* chosen = scratch.take<std::uint32_t>(rows.size);
  std::size_t count = 0;
  for (std::uint32_t row = 0; row < rows.size; ++row) {
    bool clashes = false;
    for (std::size_t d = 0; d < domains_.size(); ++d) {
      clashes = clashes || domains_[d].is_taken[keys[d][row]];
    }
    if (clashes) continue;
    for (std::size_t d = 0; d < domains_.size(); ++d) domains_[d].is_taken[keys[d][row]] = true;
    chosen[count++] = row;
  }
  if (count > 0) table_->append(pick_rows(rows, table_->width(), {chosen, count}, scratch));
}

void ChoiceStore::forget_rows() {
  for (Domain& domain : domains_) {
    domain.keys.clear();
    domain.is_taken.recycle();
  }
}

}  // namespace kleene::engine::inline eval
