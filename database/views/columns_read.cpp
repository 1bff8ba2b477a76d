#include "database/views/columns_read.h"

#include <set>
#include <utility>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline database {
namespace {

bool is_stored_as(const Relation& relation, const std::string& name) {
  const auto* stored = relation.as<Stored>();
  return stored != nullptr && stored->name == name;
}

void add_columns_read(const Program& program, const Rule& rule, const std::string& name,
                      std::set<ColumnId>& read) {
  const std::vector<std::size_t> occurrences = count_occurrences(rule);
  for (const Atom& atom : rule.atoms) {
    if (!is_stored_as(program[atom.relation], name)) continue;
    for (ColumnId column = 0; column < atom.arguments.size(); ++column) {
      const VariableId variable = atom.arguments[column];
      if (variable != wildcard && occurrences[variable] > 1) read.insert(column);
    }
  }
}

}  // namespace

std::vector<ColumnId> stored_columns_read(const Program& program, const std::string& name) {
  std::set<ColumnId> read;
  const auto read_whole = [&](RelationId id) {
    if (!is_stored_as(program[id], name)) return;
    for (ColumnId column = 0; column < program[id].columns.size(); ++column) read.insert(column);
  };
  for (const Output& output : program.outputs) read_whole(output.relation);
  for (const Relation& relation : program.relations) {
    if (const auto* derived = relation.as<Derived>()) {
      for (const Rule& rule : derived->rules) add_columns_read(program, rule, name, read);
    } else if (const auto* aggregate = relation.as<Aggregate>()) {
      if (!is_stored_as(program[aggregate->input], name)) continue;
      Aggregate copy = *aggregate;
      for_each_column(copy, [&](ColumnId& column) { read.insert(column); });
    } else {
      for_each_read(relation, read_whole);
    }
  }
  return {read.begin(), read.end()};
}

//   .decl t(a, b, c) input   ==>   .decl t'(b) input
//                                  t(null, b, null) :- t'(b).
void narrow_stored(Program& program, const std::string& name, std::span<const ColumnId> columns) {
  const std::size_t count = program.relations.size();
  for (RelationId id = 0; id < count; ++id) {
    if (!is_stored_as(program[id], name) || program[id].columns.size() == columns.size()) continue;
    Relation narrow{.name = program[id].name, .definition = Stored{name}};
    Rule rule{.relation = id, .atoms = {Atom()}};
    for (const Field& field : program[id].columns) {
      rule.head.push_back(constant_expr(null_word, field.type));
    }
    for (const ColumnId column : columns) {
      const Field& field = narrow.columns.emplace_back(program[id].columns[column]);
      rule.atoms[0].arguments.push_back(rule.variables.size());
      rule.head[column] = rule.add_variable(field.name, field.type);
    }
    rule.atoms[0].relation = program.add(std::move(narrow));
    program[id].definition = Derived{.rules = {std::move(rule)}};
    program[id].folding = Folding::always;
  }
}

}  // namespace kleene::engine::inline database
