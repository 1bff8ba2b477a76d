#include "datalog/rewrite/recursion/duplicates.h"

#include <algorithm>
#include <array>

namespace kleene::engine {
namespace {

bool is_idempotent(const AggregateCall& call) {
  constexpr std::array<std::string_view, 8> names = {"min",   "max",     "bool_and", "bool_or",
                                                     "every", "bit_and", "bit_or",   "any_value"};
  return call.distinct || (call.function->host_state == nullptr &&
                           std::ranges::count(names, call.function->name) > 0);
}

// Whether a call's result may show how a value is written, and so tell 1.0 from 1.00.
constexpr auto reveals_spelling = [](const Expr& expr) {
  if (expr.kind != ExprKind::call) return false;
  const TypeId result = expr.type.id;
  const bool spells = (result >= TypeId::text && result <= TypeId::bpchar) ||
                      result == TypeId::json || expr.function->name.ends_with("scale");
  return spells && std::ranges::any_of(expr.operands, [](const Expr& operand) {
           const Type& type = operand.type;
           return !equal_by_word(type.id == TypeId::array ? element_of(type) : type);
         });
};

// Whether the rule gives equal rows for equal rows of an atom.
bool respects_equality(const Program& program, const Rule& rule, const Atom& atom) {
  if (volatility_of(rule) == Volatility::volatile_) return false;
  if (has_word_equality(program[atom.relation].columns)) return true;
  bool respects = std::ranges::none_of(rule.variables, [](const Field& variable) {
    return variable.type.exact && variable.type.id != TypeId::float8;
  });
  for_each_root(
      rule, [&](const Expr& root) { respects = respects && !any_expr(root, reveals_spelling); });
  return respects;
}

enum class Counts : std::uint8_t { never, always, as_its_readers_do };

Counts how_read_counts(Rewriting& rewriting, const Read& read) {
  const Relation& reader = rewriting.program[read.reader];
  if (read.by == Read::By::output || reader.as<Window>() != nullptr) return Counts::always;
  if (const auto* aggregate = reader.as<Aggregate>()) {
    return std::ranges::all_of(aggregate->calls, is_idempotent) ? Counts::never : Counts::always;
  }
  if (const auto* sort = reader.as<Sort>()) {
    if (!sort->limit && !sort->offset) return Counts::as_its_readers_do;
    return takes_first_row(*sort) ? Counts::never : Counts::always;
  }
  const Atom& atom = rewriting.atom(read);
  if (!respects_equality(rewriting.program, rewriting.rule(read), atom)) return Counts::always;
  if (atom.mode == AtomMode::exists || atom.mode == AtomMode::absent) return Counts::never;
  return reader.as<Derived>()->keeps == Keeps::bag ? Counts::as_its_readers_do : Counts::never;
}

}  // namespace

std::vector<bool> find_counted_relations(Rewriting& rewriting) {
  const std::size_t count = rewriting.program.relations.size();
  std::vector<bool> counted(count);
  std::vector<std::vector<RelationId>> sources(count);
  std::vector<RelationId> pending;
  for (RelationId id = 0; id < count; ++id) {
    // A row that comes again in a later round changes what that round holds.
    if (rewriting.strata().reads_last_round[id]) pending.push_back(id);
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

bool takes_first_row(const Sort& sort) {
  return !sort.offset && !sort.with_ties && sort.limit && sort.limit->is_constant() &&
         sort.limit->value == 1;
}

bool lists_paths(const Program& program, RelationId relation) {
  for (const Rule& rule : program[relation].as<Derived>()->rules) {
    for (const Atom& atom : rule.atoms) {
      for (ColumnId c = 0; atom.relation == relation && c < rule.head.size(); ++c) {
        const Expr& value = rule.head[c];
        if (value.type.id != TypeId::array || value.kind != ExprKind::call) continue;
        const std::string& name = value.function->name;
        const bool extends =
            name == "array_append" || name == "array_prepend" || name == "array_cat";
        const auto is_own_column = [&](const Expr& operand) {
          return operand.is_variable() && operand.variable() == atom.arguments[c];
        };
        if (extends && std::ranges::any_of(value.operands, is_own_column)) return true;
      }
    }
  }
  return false;
}

}  // namespace kleene::engine
