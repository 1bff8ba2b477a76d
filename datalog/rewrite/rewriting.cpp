#include "datalog/rewrite/rewriting.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/variables.h"
#include "values/compare.h"

namespace kleene::engine::inline datalog {
Rewriting::Rewriting(Program& rewritten, Context& constants, const RewriteOptions& settings)
    : program(rewritten), context(constants), options(settings) {
  refresh();
}

void Rewriting::refresh() {
  drop_unread(program, [&](const Relation& dropped) {
    if (dropped.is_cte) note(fmt::format("CTE {} is never read", dropped.name));
  });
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

std::optional<Read> Rewriting::only_step(RelationId relation) const {
  if (!is_lone_fixpoint(relation)) return std::nullopt;
  const auto is_own = [&](const Read& read) {
    return read.by == Read::By::atom && read.reader == relation;
  };
  if (std::ranges::count_if(reads(relation), is_own) != 1) return std::nullopt;
  return *std::ranges::find_if(reads(relation), is_own);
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

std::vector<bool> resting_on(const Rewriting& rewriting, RelationId recursion) {
  const Strata& strata = rewriting.strata();
  std::vector<bool> rests(rewriting.program.relations.size());
  for (const Stratum& stratum : strata.strata) {
    bool any = false;
    for (const RelationId id : stratum.relations) {
      any = any || id == recursion || !strata.local_to[id].empty();
      for_each_read(rewriting.program[id], [&](RelationId read) { any = any || rests[read]; });
    }
    for (const RelationId id : stratum.relations) rests[id] = any;
  }
  return rests;
}

void add_column(Rewriting& rewriting, RelationId relation, Field column,
                FunctionRef<Expr(Rule&)> value_in) {
  Program& program = rewriting.program;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    const auto* derived = program[id].as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      for (Atom& atom : rewriting.rules(id)[r].atoms) {
        if (atom.relation == relation) atom.arguments.push_back(wildcard);
      }
    }
  }
  program[relation].columns.push_back(std::move(column));
  for (Rule& rule : rewriting.rules(relation)) {
    Expr value = value_in(rule);
    rule.head.push_back(std::move(value));
  }
}

void read_through_copies(Rewriting& rewriting, RelationId relation) {
  for (const Read& read : rewriting.outside_reads(relation)) {
    if (read.by != Read::By::operator_) continue;
    const RelationId copy = add_copy(rewriting.program, relation);
    visit_operator(rewriting.program[read.reader], [&](auto& reader) { reader.input = copy; });
  }
}

Expr head_variable(Rule& rule, ColumnId column, const std::string& name) {
  if (!rule.head[column].operands.empty()) {
    const Expr variable = rule.add_variable(name, rule.head[column].type);
    rule.conditions.push_back(
        binary_expr(ExprKind::same, variable, std::exchange(rule.head[column], variable)));
  }
  return rule.head[column];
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
