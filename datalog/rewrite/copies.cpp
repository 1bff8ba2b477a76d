// Lets operators and outputs read past a rule that only copies, and spares a copy of distinct rows
// from looking for duplicates.
//
//   rows(b) :- t(_, b).
//   total(sum(b)) :- rows(b).   ==>   total(sum(b)) :- t(_, b).
//
// Unsound when the copy is a set that does drop rows. An output must be a table of its own.
#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"

namespace kleene::engine::inline datalog {
namespace {

// A relation whose every row is some columns of one row of another.
struct Selection {
  RelationId source = 0;
  std::vector<ColumnId> columns;
  bool is_identity = false;
  bool is_permutation = false;
};

std::optional<Selection> find_selection(const Rewriting& rewriting, RelationId id) {
  const Relation& relation = rewriting.program[id];
  const auto* derived = relation.as<Derived>();
  if (derived == nullptr || derived->rules.size() != 1 || derived->size_limit) return std::nullopt;
  const Rule& rule = derived->rules[0];
  if (rewriting.strata().is_recursive(id) || !only_selects_columns(rule)) return std::nullopt;
  const Atom& atom = rule.atoms[0];
  const std::vector<Field>& fields = rewriting.program[atom.relation].columns;
  Selection selection{atom.relation};
  selection.is_identity = fields.size() == rule.head.size();
  selection.is_permutation = std::ranges::count(atom.arguments, wildcard) == 0;
  for (ColumnId c = 0; c < rule.head.size(); ++c) {
    const ColumnId column = *column_holding(atom, rule.head[c].variable());
    if (fields[column].type != relation.columns[c].type) return std::nullopt;
    selection.columns.push_back(column);
    selection.is_identity = selection.is_identity && column == c;
  }
  return selection;
}

bool has_distinct_rows(const Relation& relation) {
  const auto* derived = relation.as<Derived>();
  return derived != nullptr ? derived->keeps != Keeps::bag : relation.as<Aggregate>() != nullptr;
}

bool read_past(Relation& reader, const Selection& selection) {
  auto* aggregate = reader.as<Aggregate>();
  if (aggregate == nullptr && !selection.is_identity) return false;
  if (aggregate != nullptr) {
    for_each_column(*aggregate, [&](ColumnId& column) { column = selection.columns[column]; });
  }
  visit_operator(reader, [&](auto& defined) { defined.input = selection.source; });
  return true;
}

// The source takes the output's column names, so it may serve only one.
bool output_past(Program& program, Output& output, const Selection& selection,
                 std::vector<bool>& is_output) {
  Relation& source = program[selection.source];
  const bool is_computed = source.as<Derived>() != nullptr || operator_input(source);
  if (!selection.is_identity || !is_computed || is_output[selection.source]) return false;
  is_output[selection.source] = true;
  source.columns = program[output.relation].columns;
  output.relation = selection.source;
  return true;
}

}  // namespace

bool skip_copies(Rewriting& rewriting) {
  Program& program = rewriting.program;
  const auto bag_selection = [&](RelationId id) {
    const bool may_go = program[id].folding != Folding::never && !program[id].is_cte &&
                        !program[id].is_correlation && !has_distinct_rows(program[id]);
    return may_go ? find_selection(rewriting, id) : std::nullopt;
  };
  bool changed = false;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    auto* derived = program[id].as<Derived>();
    if (derived == nullptr || derived->keeps != Keeps::set) continue;
    const auto selection = find_selection(rewriting, id);
    if (selection && selection->is_permutation && has_distinct_rows(program[selection->source])) {
      derived->keeps = Keeps::bag;
    }
  }
  for (Relation& relation : program.relations) {
    const auto input = operator_input(relation);
    const auto selection = input ? bag_selection(*input) : std::nullopt;
    if (selection && read_past(relation, *selection)) changed = true;
  }
  std::vector<bool> is_output(program.relations.size());
  for (const Output& output : program.outputs) is_output[output.relation] = true;
  for (Output& output : program.outputs) {
    const auto selection = bag_selection(output.relation);
    if (selection && output_past(program, output, *selection, is_output)) changed = true;
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
