#include "eval/recursion/renumbering.h"

#include <algorithm>
#include <array>
#include <functional>
#include <set>

#include "eval/operators/ordering.h"

namespace kleene::engine::inline eval {
namespace {

// Changes each batch on its way to another sink.
class MappingSink final : public Sink {
 public:
  using Map = std::function<Batch(Batch, Scratch&)>;

  MappingSink(Sink& next, Runtime& runtime, Map map)
      : Sink(next.traits), next_(next), runtime_(runtime), map_(std::move(map)) {}

  void take(Batch rows, std::size_t worker) override { put(rows, {next_, worker}); }
  void stage(Batch rows, RowBuffer& staged, std::size_t worker) override {
    put(rows, {next_, worker, &staged});
  }
  void commit(std::span<RowBuffer> wave) override { next_.commit(wave); }

 private:
  void put(Batch rows, const Outlet& outlet) {
    Scratch& scratch = runtime_.scratch(outlet.worker);
    const Scratch::Scope scope(scratch);
    outlet.put(map_(rows, scratch));
  }

  Sink& next_;
  Runtime& runtime_;
  Map map_;
};

using Translate = void (*)(const KeyMap& numbers, const Word* words, std::size_t count, Word* out);

void to_numbers(const KeyMap& numbers, const Word* values, std::size_t count, Word* out) {
  std::array<std::uint32_t, batch_capacity> ids;
  numbers.find({&values, count}, ids.data());
  for (std::size_t i = 0; i < count; ++i) out[i] = values[i] == null_word ? null_word : ids[i];
}

void to_values(const KeyMap& numbers, const Word* ids, std::size_t count, Word* out) {
  for (std::size_t i = 0; i < count; ++i) {
    out[i] = ids[i] == null_word ? null_word : numbers.at(ids[i], 0);
  }
}

MappingSink::Map translating(const ColumnClasses& classes, const std::vector<KeyMap>& numbers,
                             Translate translate) {
  return [&classes, &numbers, translate](Batch rows, Scratch& scratch) {
    const auto** columns = scratch.take<const Word*>(classes.size());
    for (std::size_t c = 0; c < classes.size(); ++c) {
      columns[c] = rows.columns[c];
      const std::optional<std::size_t>& key_class = classes[c];
      if (!key_class) continue;
      Word* words = scratch.take(rows.size);
      translate(numbers[*key_class], rows.columns[c], rows.size, words);
      columns[c] = words;
    }
    return Batch{columns, rows.size};
  };
}

std::size_t count_classes(const ColumnClasses& columns) {
  return columns.size() - std::ranges::count(columns, std::optional<std::size_t>());
}

}  // namespace

std::unique_ptr<Renumbering> Renumbering::plan(RelationSource& relations,
                                               std::span<const RelationId> members) {
  auto planned = std::make_unique<Renumbering>(relations, members);
  const auto has_pairs = [&] {
    return std::ranges::any_of(planned->classes_.members, [](const ColumnClasses& columns) {
      return count_classes(columns) >= 2;
    });
  };
  if (!has_pairs() || !planned->find_inputs() || !planned->has_room()) return nullptr;
  planned->keep_sparse_classes();
  return has_pairs() ? std::move(planned) : nullptr;
}

Renumbering::Renumbering(RelationSource& relations, std::span<const RelationId> members)
    : relations_(relations),
      runtime_(relations.runtime),
      members_(members),
      classes_(find_key_classes(relations.program, members)) {
  stores_.reserve(members.size());
  for (const RelationId id : members) stores_.push_back(&relations.store_of(id));
}

bool Renumbering::find_inputs() {
  return std::ranges::all_of(members_, [&](RelationId id) {
    return std::ranges::all_of(relations_.program[id].as<Derived>()->rules,
                               [&](const Rule& rule) { return find_inputs(rule); });
  });
}

// Like a run of the rule, it computes nothing more once a positive atom has no rows.
bool Renumbering::find_inputs(const Rule& rule) {
  bool is_idle = false;
  for (const bool positive : {true, false}) {
    for (const Atom& atom : rule.atoms) {
      if (atom.is_positive() != positive) continue;
      if (is_idle) classes_.inputs.erase(&atom);
      if (!classes_.inputs.contains(&atom)) continue;
      const std::optional<Rows> found = relations_.rows_if_harmless(atom.relation);
      if (!found || found->with_row_id) return false;
      originals_[atom.relation] = *found;
      is_idle = positive && found->size() == 0;
    }
  }
  return true;
}

bool Renumbering::has_room() const {
  constexpr std::size_t numbering_words = 6;
  std::size_t words = 0;
  for (const auto& [id, rows] : originals_) {
    words += rows.size() * (rows.table->width() + numbering_words);
  }
  const Memory& memory = runtime_.memory();
  return memory.used() + 2 * words * sizeof(Word) < memory.limit();
}

// Calls `visit(rows, column, its class)` once for each column that has a class.
template <typename Visit>
void Renumbering::for_each_column(const Visit& visit) const {
  std::set<std::array<std::size_t, 3>> seen;
  const auto visit_columns = [&](RelationId id, const Rows& rows, const ColumnClasses& columns) {
    for (std::size_t c = 0; c < columns.size(); ++c) {
      const std::optional<std::size_t>& key_class = columns[c];
      if (key_class && seen.insert({id, c, *key_class}).second) visit(rows, c, *key_class);
    }
  };
  for (std::size_t m = 0; m < members_.size(); ++m) {
    visit_columns(members_[m], *stores_[m]->table(), classes_.members[m]);
  }
  for (const auto& [atom, columns] : classes_.inputs) {
    visit_columns(atom->relation, originals_.at(atom->relation), columns);
  }
}

void Renumbering::keep_sparse_classes() {
  std::vector<Extent> extents(classes_.count);
  std::vector<std::size_t> longest(classes_.count);
  for_each_column([&](const Rows& rows, std::size_t column, std::size_t key_class) {
    extents[key_class].include(rows.table->column(column).extent());
    longest[key_class] = std::max(longest[key_class], rows.size());
  });
  const auto keep_sparse = [&](ColumnClasses& columns) {
    for (std::optional<std::size_t>& found : columns) {
      if (found && extents[*found].span() <= 8 * longest[*found]) found.reset();
    }
  };
  for (ColumnClasses& columns : classes_.members) keep_sparse(columns);
  for (auto& [atom, columns] : classes_.inputs) keep_sparse(columns);
}

std::size_t Renumbering::input_rows() const {
  std::size_t total = 0;
  for (const auto& [id, rows] : originals_) total += rows.size();
  return total;
}

void Renumbering::begin() {
  number_values();
  for (const auto& [atom, columns] : classes_.inputs) {
    if (count_classes(columns) == 0) continue;
    std::unique_ptr<Table>& copy = copies_[{atom->relation, columns}];
    if (!copy) {
      const Rows& original = originals_.at(atom->relation);
      copy = std::make_unique<Table>(runtime_.heap(), original.table->types());
      TableSink sink(*copy, runtime_.workers);
      send_renumbered(original, columns, sink);
    }
    copy_for_[atom] = copy.get();
  }
  for (std::size_t m = 0; m < members_.size(); ++m) {
    if (RelationProfile* profile = relations_.profile_of(members_[m])) profile->renumbered = true;
    Store& store = *stores_[m];
    const std::shared_ptr<const Table> original = store.table();
    const RowRange delta = store.delta();
    store.clear();
    for (const RowRange part : {RowRange{0, delta.begin}, delta}) {
      send_renumbered({*original, part}, classes_.members[m], store);
      store.advance();
    }
  }
}

void Renumbering::number_values() {
  const Relation distinct{"", {{"", TypeId::int8}}, Derived{.keeps = Keeps::set}};
  std::vector<std::unique_ptr<Store>> values(classes_.count);
  for_each_column([&](const Rows& rows, std::size_t column, std::size_t key_class) {
    if (!values[key_class]) values[key_class] = make_store(distinct, runtime_);
    MappingSink projection(*values[key_class], runtime_, [column](Batch batch, Scratch&) {
      return Batch{batch.columns + column, batch.size};
    });
    send_rows(rows, projection, runtime_);
  });
  for (std::unique_ptr<Store>& store : values) {
    KeyMap& numbers = numbers_.emplace_back(runtime_.memory(), 1);
    if (!store) continue;
    const Table& table = *store->table();
    const Buffer<RowId> order = sorted_rows(table, table.types(), std::array{SortKey{}}, runtime_);
    std::array<std::uint32_t, batch_capacity> ids;
    const auto enter = [&](Batch batch) { numbers.insert(batch, ids.data()); };
    CallbackSink sink({.staged_width = 1}, enter);
    send_rows(Rows::listed(table, {order.data(), order.size()}), Outlet{sink}, runtime_);
    store.reset();
  }
}

void Renumbering::send_renumbered(const Rows& rows, const ColumnClasses& columns,
                                  Sink& sink) const {
  MappingSink entrance(sink, runtime_, translating(columns, numbers_, to_numbers));
  send_rows(rows, entrance, runtime_);
}

void Renumbering::redirect(RuleRunner& runner) const {
  for (std::size_t a = 0; a < runner.sources.size(); ++a) {
    const auto found = copy_for_.find(&runner.rule().atoms[a]);
    if (found != copy_for_.end()) runner.sources[a] = *found->second;
  }
}

std::unique_ptr<Sink> Renumbering::restoring(const Store& member, Sink& reader) const {
  const std::size_t m = std::ranges::find(stores_, &member) - stores_.begin();
  return std::make_unique<MappingSink>(reader, runtime_,
                                       translating(classes_.members[m], numbers_, to_values));
}

void Renumbering::end() {
  if (numbers_.empty()) return;
  for (Store* store : stores_) {
    store->finish();
    Table restored(runtime_.heap(), store->table()->types());
    TableSink sink(restored, runtime_.workers);
    send_rows(*store->table(), *restoring(*store, sink), runtime_);
    store->table()->take_rows(restored);
  }
}

}  // namespace kleene::engine::inline eval
