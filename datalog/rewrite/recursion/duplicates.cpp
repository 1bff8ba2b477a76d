#include "datalog/rewrite/recursion/duplicates.h"

#include <algorithm>
#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

bool is_idempotent(const AggregateCall& call) {
  return call.distinct || call.function->properties.ignores_duplicates;
}

enum class Counts : std::uint8_t { never, always, as_its_readers_do };

Counts how_read_counts(Rewriting& rewriting, const Read& read) {
  const Relation& reader = rewriting.program[read.reader];
  if (read.by == Read::By::output) return Counts::always;
  if (first_row_of(rewriting, read.reader)) return Counts::never;
  if (reader.as<Window>() != nullptr) return Counts::always;
  if (const auto* aggregate = reader.as<Aggregate>()) {
    return std::ranges::all_of(aggregate->calls, is_idempotent) ? Counts::never : Counts::always;
  }
  if (const auto* sort = reader.as<Sort>()) {
    return sort->limit || sort->offset ? Counts::always : Counts::as_its_readers_do;
  }
  const Atom& atom = rewriting.atom(read);
  if (volatility_of(rewriting.rule(read)) == Volatility::volatile_) return Counts::always;
  if (atom.mode == AtomMode::exists || atom.mode == AtomMode::absent) return Counts::never;
  return reader.as<Derived>()->keeps == Keeps::bag ? Counts::as_its_readers_do : Counts::never;
}

}  // namespace

std::vector<bool> find_counted_relations(Rewriting& rewriting) {
  const std::size_t count = rewriting.program.relations.size();
  std::vector<bool> counted(count);
  std::vector<std::vector<RelationId>> sources(count);
  const std::vector<bool> row_by_row = find_row_by_row_recursions(rewriting);
  std::vector<RelationId> pending;
  for (RelationId id = 0; id < count; ++id) {
    // A row that comes again in a later round changes what that round holds.
    if (rewriting.strata().reads_last_round[id] && !row_by_row[id]) pending.push_back(id);
    for (const Read& read : rewriting.reads(id)) {
      const Counts counts = how_read_counts(rewriting, read);
      if (counts == Counts::always) pending.push_back(id);
      if (counts == Counts::as_its_readers_do) sources[read.reader].push_back(id);
    }
  }
  while (!pending.empty()) {
    const RelationId id = pending.back();
    pending.pop_back();
    if (!counted[id]) pending.insert(pending.end(), sources[id].begin(), sources[id].end());
    counted[id] = true;
  }
  return counted;
}

std::optional<FirstRow> first_row_of(Rewriting& rewriting, RelationId relation) {
  const auto is_one = [](const Expr& expr) { return expr.is_constant() && expr.value == 1; };
  if (const auto* sort = rewriting.program[relation].as<Sort>()) {
    if (sort->offset || sort->with_ties || !sort->limit || !is_one(*sort->limit)) {
      return std::nullopt;
    }
    return FirstRow{sort->partition, sort->order};
  }
  const auto* window = rewriting.program[relation].as<Window>();
  if (window == nullptr || window->calls.size() != 1 ||
      window->calls[0].kind != WindowKind::row_number) {
    return std::nullopt;
  }
  for (const Read& read : rewriting.reads(relation)) {
    if (read.by != Read::By::atom) return std::nullopt;
    const Atom& atom = rewriting.atom(read);
    const auto asks_for_first = [&](const Expr& condition) {
      return condition.kind == ExprKind::equal && condition.operands[0].is_variable() &&
             condition.operands[0].variable() == atom.arguments.back() &&
             is_one(condition.operands[1]);
    };
    const Rule& rule = rewriting.rule(read);
    if (std::ranges::none_of(atom.is_positive() ? rule.conditions : atom.conditions,
                             asks_for_first)) {
      return std::nullopt;
    }
  }
  return FirstRow{window->partition, window->order};
}

std::vector<bool> find_row_by_row_recursions(const Rewriting& rewriting) {
  const Strata& strata = rewriting.strata();
  std::vector<bool> row_by_row = strata.reads_last_round;
  const auto passes_rows_singly = [&](RelationId id, RelationId recursion) {
    const Relation& relation = rewriting.program[id];
    if (relation.as<LastRound>() != nullptr) return true;
    if (!is_plain(relation) || (id != recursion && strata.is_recursive(id))) return false;
    return std::ranges::all_of(relation.as<Derived>()->rules, [&](const Rule& rule) {
      std::size_t local_atoms = 0;
      for (const Atom& atom : rule.atoms) {
        if (!std::ranges::binary_search(strata.local_to[atom.relation], recursion)) continue;
        if (!atom.is_positive()) return false;
        ++local_atoms;
      }
      return local_atoms == 1 || (local_atoms == 0 && id == recursion);
    });
  };
  for (RelationId id = 0; id < row_by_row.size(); ++id) {
    if (strata.strata[strata.stratum_of[id]].cyclic) row_by_row[id] = false;
    row_by_row[id] = row_by_row[id] && passes_rows_singly(id, id);
    for (const RelationId recursion : strata.local_to[id]) {
      row_by_row[recursion] = row_by_row[recursion] && passes_rows_singly(id, recursion);
    }
  }
  return row_by_row;
}

std::vector<ColumnId> growing_paths(const Program& program, RelationId relation) {
  std::vector<ColumnId> columns;
  for (const Rule& rule : program[relation].as<Derived>()->rules) {
    const auto own = std::ranges::find(rule.atoms, relation, &Atom::relation);
    for (ColumnId c = 0; own != rule.atoms.end() && c < rule.head.size(); ++c) {
      const auto extends = [&](const Expr& value) {
        const Role role = value.role();
        return (role == Role::append || role == Role::prepend || role == Role::join_arrays ||
                role == Role::join_text) &&
               mentions(value, own->arguments[c]);
      };
      if (any_expr(rule.head[c], extends)) columns.push_back(c);
    }
  }
  return columns;
}

bool lists_paths(const Program& program, RelationId relation) {
  for (const Rule& rule : program[relation].as<Derived>()->rules) {
    for (const Atom& atom : rule.atoms) {
      for (ColumnId c = 0; atom.relation == relation && c < rule.head.size(); ++c) {
        const Expr& value = rule.head[c];
        const Role role = value.role();
        const bool extends =
            role == Role::append || role == Role::prepend || role == Role::join_arrays;
        const auto is_own_column = [&](const Expr& operand) {
          return operand.is_variable() && operand.variable() == atom.arguments[c];
        };
        if (extends && std::ranges::any_of(value.operands, is_own_column)) return true;
      }
    }
  }
  return false;
}

}  // namespace kleene::engine::inline datalog
