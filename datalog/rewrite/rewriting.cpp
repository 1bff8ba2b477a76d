#include "datalog/rewrite/rewriting.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/variables.h"
#include "values/compare.h"

namespace kleene::engine::inline datalog {
namespace {

std::vector<bool> needed_relations(const Program& program) {
  std::vector<bool> needed(program.relations.size());
  std::vector<RelationId> pending;
  const auto need = [&](RelationId id) {
    if (!needed[id]) pending.push_back(id);
    needed[id] = true;
  };
  for (const Output& output : program.outputs) need(output.relation);
  while (!pending.empty()) {
    const Relation& relation = program[pending.back()];
    pending.pop_back();
    for_each_read(relation, need);
    if (const auto* last_round = relation.as<LastRound>()) need(last_round->of);
  }
  return needed;
}

void renumber_relation(Relation& relation, std::span<const RelationId> ids) {
  if (auto* derived = relation.as<Derived>()) {
    for (Rule& rule : derived->rules) {
      rule.relation = ids[rule.relation];
      for (Atom& atom : rule.atoms) atom.relation = ids[atom.relation];
    }
  } else if (auto* last_round = relation.as<LastRound>()) {
    last_round->of = ids[last_round->of];
  } else {
    visit_operator(relation, [&](auto& defined) { defined.input = ids[defined.input]; });
  }
}

}  // namespace

Rewriting::Rewriting(Program& rewritten, Context& constants, const RewriteOptions& settings)
    : program(rewritten), context(constants), options(settings) {
  refresh();
}

void Rewriting::refresh() {
  drop_unread();
  strata_.emplace(program);
  reads_.resize(program.relations.size());
  for (std::vector<Read>& reads : reads_) reads.clear();
  for (RelationId id = 0; id < reads_.size(); ++id) {
    if (const auto input = operator_input(program[id])) {
      reads_[*input].push_back({Read::By::operator_, id});
    }
    const auto* derived = program[id].as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      const std::vector<Atom>& atoms = derived->rules[r].atoms;
      for (std::size_t a = 0; a < atoms.size(); ++a) {
        reads_[atoms[a].relation].push_back({Read::By::atom, id, r, a});
      }
    }
  }
  for (const Output& output : program.outputs) {
    reads_[output.relation].push_back({Read::By::output, output.relation});
  }
}

void Rewriting::drop_unread() {
  const std::vector<bool> needed = needed_relations(program);
  std::vector<RelationId> ids(needed.size());
  RelationId kept = 0;
  for (RelationId id = 0; id < needed.size(); ++id) {
    if (needed[id]) {
      if (kept != id) program[kept] = std::move(program[id]);
      ids[id] = kept++;
    } else if (program[id].is_cte) {
      note(fmt::format("CTE {} is never read", program[id].name));
    }
  }
  if (kept == needed.size()) return;
  program.relations.resize(kept);
  for (Relation& relation : program.relations) renumber_relation(relation, ids);
  for (Output& output : program.outputs) output.relation = ids[output.relation];
}

std::vector<Read> Rewriting::outside_reads(RelationId relation) const {
  std::vector<Read> outside;
  for (const Read& read : reads(relation)) {
    if (read.by == Read::By::output || !strata().together(read.reader, relation)) {
      outside.push_back(read);
    }
  }
  return outside;
}

bool Rewriting::has_recursion() const {
  return std::ranges::any_of(strata().strata, [&](const Stratum& stratum) {
    return strata().is_recursive(stratum.relations.front());
  });
}

std::vector<bool> Rewriting::reads_recursion() const {
  std::vector<bool> above(program.relations.size());
  for (const Stratum& stratum : strata().strata) {
    for (const RelationId id : stratum.relations) {
      above[id] = stratum.cyclic || program[id].as<LastRound>() != nullptr;
      for_each_read(program[id], [&](RelationId read) { above[id] = above[id] || above[read]; });
    }
  }
  return above;
}

bool Rewriting::is_fixpoint(RelationId relation) const {
  const Stratum& stratum = strata().strata[strata().stratum_of[relation]];
  return stratum.cyclic && std::ranges::all_of(stratum.relations, [&](RelationId id) {
           return !strata().reads_last_round[id] && is_plain(program[id]);
         });
}

bool Rewriting::is_lone_fixpoint(RelationId relation) const {
  return strata().strata[strata().stratum_of[relation]].relations.size() == 1 &&
         is_fixpoint(relation);
}

RelationId add_copy(Program& program, RelationId of) {
  Rule rule{.relation = program.add({program[of].name, program[of].columns}), .atoms = {{of}}};
  for (const Field& column : program[of].columns) {
    rule.head.push_back(rule.add_variable(column.name, column.type));
    rule.atoms[0].arguments.push_back(rule.head.back().variable());
  }
  const RelationId copy = rule.relation;
  program.add(std::move(rule));
  return copy;
}

bool is_plain(const Relation& relation) {
  const auto* derived = relation.as<Derived>();
  if (derived == nullptr || derived->size_limit) return false;
  if (derived->keeps == Keeps::choice || derived->keeps == Keeps::classes) return false;
  return std::ranges::none_of(derived->rules, [](const Rule& rule) {
    return rule.removes || volatility_of(rule) == Volatility::volatile_;
  });
}

bool has_equality(std::span<const Field> columns) {
  return std::ranges::all_of(columns, [](const Field& field) { return is_comparable(field.type); });
}

bool has_word_equality(std::span<const Field> columns) {
  return std::ranges::all_of(columns, [](const Field& field) { return equal_by_word(field.type); });
}

bool mentions(const Expr& expr, const Atom& atom) {
  return !all_variables(expr, [&](VariableId variable) { return !column_holding(atom, variable); });
}

bool reads_one_atom(const Rule& rule) {
  if (rule.atoms.size() != 1 || !rule.atoms[0].is_positive() || !rule.generators.empty()) {
    return false;
  }
  return std::ranges::all_of(count_positive_holders(rule), [](std::size_t n) { return n == 1; });
}

bool only_selects_columns(const Rule& rule) {
  return rule.conditions.empty() && reads_one_atom(rule) &&
         std::ranges::all_of(rule.head, &Expr::is_variable);
}

std::optional<ColumnId> separable_column(const Relation& relation, ColumnId column) {
  if (const auto* aggregate = relation.as<Aggregate>()) {
    if (column < aggregate->keys.size()) return aggregate->keys[column];
  } else if (const auto* window = relation.as<Window>()) {
    if (std::ranges::count(window->partition, column) > 0) return column;
  } else if (const auto* sort = relation.as<Sort>()) {
    if ((!sort->limit && !sort->offset) || std::ranges::count(sort->partition, column) > 0) {
      return column;
    }
  }
  return std::nullopt;
}

std::vector<std::size_t> recursive_atoms(const Strata& strata, const Rule& rule) {
  std::vector<std::size_t> indexes;
  for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
    const RelationId read = rule.atoms[a].relation;
    if (read < strata.stratum_of.size() && strata.together(read, rule.relation)) {
      indexes.push_back(a);
    }
  }
  return indexes;
}

std::vector<bool> preserved_columns(const Program& program, RelationId relation) {
  std::vector<bool> preserved(program[relation].columns.size(), true);
  for (const Rule& rule : program[relation].as<Derived>()->rules) {
    for (ColumnId c = 0; c < preserved.size(); ++c)
      preserved[c] = preserved[c] && preserves(rule, c);
  }
  return preserved;
}

}  // namespace kleene::engine::inline datalog
