#include "eval/views/ranked_maintainer.h"

#include <algorithm>
#include <numeric>

#include "eval/recursion/round_limit.h"
#include "eval/views/ranked_rules.h"

namespace kleene::engine::inline eval {
namespace {

std::vector<Field> with_bigints(std::vector<Field> columns, std::size_t count) {
  columns.resize(columns.size() + count, {"", TypeId::int8});
  return columns;
}

std::vector<Type> types_with_bigints(const Relation& relation, std::size_t count) {
  return types_of({"", with_bigints(relation.columns, count)});
}

std::vector<ColumnId> identifying_columns(const Relation& relation) {
  std::vector<ColumnId> columns = all_columns(relation.columns.size());
  const Derived& derived = *relation.as<Derived>();
  if (derived.keeps == Keeps::best) {
    std::erase_if(columns, [&](ColumnId column) { return !derived.best.is_key(column); });
  }
  return columns;
}

}  // namespace

RankedMaintainer::Member::Member(ViewData& view, RelationId member)
    : id(member),
      tracked(view.relations[id]),
      key_columns(identifying_columns(view.program[id])),
      locator(*tracked.table, key_columns, tracked.table->types()),
      ranks(view.heap.memory()),
      lost(view.heap, types_with_bigints(view.program[id], 1)),
      suspects(view.heap, types_with_bigints(view.program[id], 2)) {
  const Derived& derived = *view.program[id].as<Derived>();
  if (derived.keeps != Keeps::best) {
    spelled = spelled_columns(view.program[id].columns);
    return;
  }
  value_column = derived.best.column;
  has_payload = !derived.best.payload.empty();
  ties = derived.best.ties;
  order.emplace(view.heap, tracked.table->types()[value_column], derived.best);
}

RankedMaintainer::RankedMaintainer(ViewData& view, const Stratum& stratum)
    : Maintainer(view, stratum) {
  for (const RelationId member : stratum.relations) members_.emplace_back(view, member);
}

RankedMaintainer::Member& RankedMaintainer::member_for(RelationId relation) {
  return *std::ranges::lower_bound(members_, relation, {}, &Member::id);
}

Rows RankedMaintainer::ranked(RelationId relation, Rows rows) {
  if (members_.size() > 1) rows.labels = member_for(relation).ranks.data();
  return rows;
}

void RankedMaintainer::build() {
  for (Member& member : members_) member.ranks.clear();
  view_.evaluator->observe_round = [this](RelationId relation, std::size_t round,
                                          const Rows& delta) {
    if (members_.size() == 1 || !view_.strata.together(relation, id())) return;
    member_for(relation).ranks.resize(delta.range.end, round);
    next_rank_ = round + 1;
  };
  Maintainer::build();
  // Where values settle round a cycle this would never end, and no repair will follow.
  if (members_[0].has_payload && can_repair()) replace_outdated_payloads(members_[0]);
}

// A row may carry a route through a row that was later bettered, if that left its own value as it
// was. No change to that route would lead to it, so it is derived again now.
void RankedMaintainer::replace_outdated_payloads(Member& member) {
  prepare();
  const Table& table = *member.tracked.table;
  member.lost.clear();
  member.missing.clear();
  member.unsupported.clear();
  for (RowId row = 0; row < table.end(); ++row) {
    if (table.is_live(row)) member.unsupported.push_back(row);
  }
  check_suspects(member);
  for (DeltaRule& rule : member.forward) rule.find_changed_keys();
  remove_rows_and_suspect_theirs();
  restore_support();
  member.tracked.forget_change();
  member.tracked.owned->compact();
}

void RankedMaintainer::prepare() {
  const auto members = [&](RelationId read) { return all_rows(read); };
  for (Member& member : members_) {
    const Relation& defined = view_.watched[member.id];
    member.forward.clear();
    member.support.clear();
    member.rederive.clear();
    Relation candidates = defined;
    for (const ColumnId c : member.spelled) candidates.columns[c].type.exact = true;
    member.candidates = make_store(candidates, runtime());
    member.locator.prepare(runtime().workers);
    const RelationId suspects = view_.declare(with_bigints(defined.columns, 2));
    for (const Rule& rule : defined.as<Derived>()->rules) {
      const RankedRule forms(view_, rule);
      member.forward.emplace_back(view_, forms.forward(), relations_read(rule))
          .prepare(members, *member.candidates);
      member.support.emplace_back(view_, forms.support(suspects), rule)
          .prepare(member.suspects, members, *member.candidates);
      member.rederive.emplace_back(view_, forms.rederive(suspects, member.key_columns), rule)
          .prepare(member.suspects, members, *member.candidates);
    }
  }
}

bool RankedMaintainer::can_repair() const {
  const auto watch = view_.watches.find(id());
  return watch == view_.watches.end() || !watch->second.saw_both_kinds();
}

void RankedMaintainer::repair() {
  for (Member& member : members_) {
    member.lost.clear();
    member.missing.clear();
    for (DeltaRule& rule : member.forward) rule.find_changed_keys();
  }
  const auto members = [&](RelationId read) { return all_rows(read); };
  for (Member& member : members_) {
    TableSink sink(member.lost, runtime().workers, true);
    for (DeltaRule& rule : member.forward) rule.derive_lost(members, sink);
  }
  restore_support();
}

// A row that is bettered takes with it the payloads that it gave to others.
void RankedMaintainer::restore_support() {
  const auto has_lost = [](const Member& member) { return member.lost.end() > 0; };
  for (bool is_first = true; is_first || std::ranges::any_of(members_, has_lost);
       is_first = false) {
    while (std::ranges::any_of(members_, has_lost)) {
      for (Member& member : members_) {
        find_suspects(member);
        check_suspects(member);
      }
      remove_rows_and_suspect_theirs();
    }
    add_derivable(is_first);
  }
}

void RankedMaintainer::derive_lost_from(const Member& from, std::span<const RowId> lost_rows) {
  if (lost_rows.empty()) return;
  const auto members = [&](RelationId read) { return all_rows(read); };
  const Rows rows = ranked(from.id, Rows::listed(*from.tracked.table, lost_rows));
  for (Member& member : members_) {
    TableSink sink(member.lost, runtime().workers, true);
    for (DeltaRule& rule : member.forward)
      rule.derive_from(from.id, rows, Version::now, members, sink);
  }
}

void RankedMaintainer::remove_rows_and_suspect_theirs() {
  for (const Member& from : members_) derive_lost_from(from, from.unsupported);
  for (Member& member : members_) {
    for (const RowId row : member.unsupported) member.tracked.remove(row);
    member.missing.insert(member.missing.end(), member.unsupported.begin(),
                          member.unsupported.end());
  }
}

// Lists in `unsupported` the rows that may have rested on the lost derivations.
void RankedMaintainer::find_suspects(Member& member) {
  const Table& table = *member.tracked.table;
  std::vector<RowId>& rows = member.unsupported;
  rows.clear();
  for_each_batch(member.lost, runtime(), [&](Batch lost) {
    member.locator.find(lost, runtime(), [&](std::size_t row, RowId stored) {
      // A keyed row may rest on a row that has since been bettered, and so has a higher rank.
      const bool rested_on_it = member.order
                                    ? !member.order->better(table.at(stored, member.value_column),
                                                            lost.columns[member.value_column][row])
                                    : lost.columns[table.width()][row] <
                                          (members_.size() > 1 ? member.ranks[stored] : stored);
      if (rested_on_it) rows.push_back(stored);
      return false;
    });
  });
  member.lost.clear();
  std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
}

// Copies rows into `suspects`, each with its rank and its place in the list.
void RankedMaintainer::load_suspects(Member& member, std::span<const RowId> rows) {
  const std::size_t width = member.suspects.width();
  member.suspects.clear();
  Rows listed = ranked(member.id, Rows::listed(*member.tracked.table, rows));
  listed.with_row_id = true;
  for_each_batch(listed, runtime(), [&](Batch batch) {
    Scratch& scratch = runtime().scratch(0);
    const auto** columns = scratch.take<const Word*>(width);
    Word* places = scratch.take(batch.size);
    std::iota(places, places + batch.size, member.suspects.end());
    *std::copy_n(batch.columns, width - 1, columns) = places;
    member.suspects.append({columns, batch.size});
  });
}

// Takes out of `unsupported` the rows that have a derivation from rows of lower rank. One is
// enough, so where the rows are many it looks through their derivations in growing shares.
void RankedMaintainer::check_suspects(Member& member) {
  constexpr RowId cleared = ~RowId{0};
  constexpr double first_share = 1.0 / 128;
  std::vector<RowId>& rows = member.unsupported;
  const auto members = [&](RelationId read) { return all_rows(read); };
  const auto clear = [&](Batch places) {
    for (const Word place : std::span(places.columns[0], places.size)) rows[place] = cleared;
  };
  CallbackSink sink({.staged_width = 1, .ignores_duplicates = true}, clear);
  for (BackwardRule& rule : member.support) {
    bool has_more = true;
    for (double from = 0; has_more && from < 1 && !rows.empty();) {
      const bool are_few = rows.size() * 32 < runtime().options.parallel_rows;
      const double to = are_few ? 1 : std::clamp(from * 2, first_share, 1.0);
      if (from == 0 || member.suspects.end() != rows.size()) load_suspects(member, rows);
      if (from == 0 && are_few) {
        rule.run(member.suspects, members, sink);
      } else {
        has_more = rule.run_on_share(member.suspects, members, sink, from, to);
      }
      std::erase(rows, cleared);
      from = to;
    }
  }
}

void RankedMaintainer::add_derivable(bool with_gains) {
  const auto members = [&](RelationId read) { return all_rows(read); };
  for (Member& member : members_) {
    member.candidates->clear();
    for (DeltaRule& rule : member.forward) {
      if (with_gains) rule.derive_gained(members, *member.candidates);
    }
    if (member.missing.empty()) continue;
    load_suspects(member, std::exchange(member.missing, {}));
    for (BackwardRule& rule : member.rederive)
      rule.run(member.suspects, members, *member.candidates);
    member.suspects.clear();
  }
  for (std::size_t round = 0;; ++round, ++next_rank_) {
    for (Member& member : members_) enter_candidates(member);
    if (std::ranges::all_of(members_,
                            [](const Member& member) { return member.entered.empty(); })) {
      return;
    }
    check_round_limit(relation(), round, runtime().options);
    for (const Member& from : members_) {
      if (from.entered.empty()) continue;
      const Rows rows = ranked(from.id, Rows(*from.tracked.table, from.entered));
      for (Member& member : members_) {
        for (DeltaRule& rule : member.forward) {
          rule.derive_from(from.id, rows, Version::now, members, *member.candidates);
        }
      }
    }
  }
}

bool RankedMaintainer::is_better(const Member& member, Batch rows, std::size_t row,
                                 RowId stored) const {
  const Table& table = *member.tracked.table;
  const Word value = rows.columns[member.value_column][row];
  const Word known = table.at(stored, member.value_column);
  if (member.order->better(value, known)) return true;
  return !member.ties.empty() && !member.order->better(known, value) &&
         ValueOrder::wins_tie(
             view_.heap, table.types(), member.ties,
             [&](ColumnId c) { return rows.columns[c][row]; },
             [&](ColumnId c) { return table.at(stored, c); });
}

// Appends the candidates that are new, or better than the row that they replace.
void RankedMaintainer::enter_candidates(Member& member) {
  const Table& table = *member.tracked.table;
  member.entered = {table.end(), table.end()};
  if (!member.candidates->advance()) return;
  std::vector<RowId> bettered;
  for_each_batch(*member.candidates->table(), runtime(), [&](Batch rows) {
    Scratch& scratch = runtime().scratch(0);
    auto* chosen = scratch.take<std::uint32_t>(rows.size);
    std::fill_n(chosen, rows.size, 1);
    member.locator.find(rows, runtime(), [&](std::size_t row, RowId stored) {
      chosen[row] = member.order && is_better(member, rows, row, stored) ? 1 : 0;
      if (chosen[row] == 1) member.tracked.remove(stored);
      if (chosen[row] == 1 && member.has_payload) bettered.push_back(stored);
      return false;
    });
    std::size_t count = 0;
    for (std::uint32_t row = 0; row < rows.size; ++row) {
      if (chosen[row] == 1) chosen[count++] = row;
    }
    if (count > 0) member.tracked.append(pick_rows(rows, table.width(), {chosen, count}, scratch));
    if (!member.spelled.empty()) require_one_spelling(member, rows);
  });
  member.candidates->clear();
  member.entered.end = table.end();
  table.catch_up_indexes(runtime().workers);
  derive_lost_from(member, bettered);
  if (members_.size() > 1) member.ranks.resize(table.end(), next_rank_);
}

// A set keeps the spelling that its earliest round derives, which ranks do not tell.
void RankedMaintainer::require_one_spelling(const Member& member, Batch rows) {
  const Table& table = *member.tracked.table;
  member.locator.find(rows, runtime(), [&](std::size_t row, RowId stored) {
    for (const ColumnId c : member.spelled) {
      if (!same_value(view_.heap, exactly(table.types()[c]), table.at(stored, c),
                      rows.columns[c][row])) {
        throw AttemptAbandoned();
      }
    }
    return true;
  });
}

void RankedMaintainer::settle() {
  for (Member& member : members_) {
    Table& table = *member.tracked.owned;
    if (members_.size() > 1 && table.is_due_for_compaction()) {
      std::size_t kept = 0;
      for (RowId row = 0; row < table.end(); ++row) {
        if (table.is_live(row)) member.ranks[kept++] = member.ranks[row];
      }
      member.ranks.resize(kept);
    }
    table.settle();
  }
}

}  // namespace kleene::engine::inline eval
