#include "sql/lower/open_rule.h"

#include <algorithm>
#include <set>

#include "values/error.h"

namespace kleene::engine::inline sql {
namespace {

constexpr std::size_t max_relations = 500'000;

// Outer values that are equal but print differently, such as 1.0 and 1.00, are kept apart.
Field correlation_column(const SlotInfo& slot) {
  return {slot.name, equal_by_word(slot.type) ? slot.type : exactly(slot.type)};
}

}  // namespace

RelationId add_relation(Program& program, Relation relation) {
  if (program.relations.size() >= max_relations) {
    throw Error(sqlstate::statement_too_complex, "query is too complex");
  }
  return program.add(std::move(relation));
}

OpenRule::OpenRule(Program& program, const Plans& plans, Correlation correlation, std::string name)
    : program_(&program),
      plans_(&plans),
      correlation_(std::move(correlation)),
      name_(std::move(name)) {
  if (correlation_.relation) restart(*correlation_.relation, correlation_.slots);
}

std::vector<Slot> OpenRule::filled() const {
  std::vector<Slot> slots;
  slots.reserve(values_.size());
  for (const auto& [slot, value] : values_) slots.push_back(slot);
  return slots;
}

Expr OpenRule::translate(Expr expr) const {
  for_each_variable(expr, [&](Expr& variable) {
    Type type = std::move(variable.type);
    variable = values_.at(variable.variable());
    variable.type = std::move(type);
  });
  return expr;
}

void OpenRule::define(Slot slot, Expr value) {
  value = translate(std::move(value));
  if (!value.operands.empty() || value.kind == ExprKind::call) {
    Expr variable = rule_.add_variable(plans_->slot(slot).name, value.type);
    rule_.conditions.push_back(binary_expr(ExprKind::same, variable, std::move(value)));
    value = std::move(variable);
  }
  values_[slot] = std::move(value);
}

void OpenRule::filter(Expr condition) {
  rule_.conditions.push_back(translate(std::move(condition)));
}

void OpenRule::generate(Generator generator) {
  const auto fill = [&](VariableId& slot) {
    const SlotInfo& info = plans_->slot(slot);
    slot = (values_[slot] = rule_.add_variable(info.name, info.type)).variable();
  };
  for (GeneratorCall& call : generator.calls) {
    for (Expr& argument : call.arguments) argument = translate(std::move(argument));
    for (VariableId& output : call.outputs) fill(output);
  }
  if (generator.ordinal != wildcard) fill(generator.ordinal);
  rule_.generators.push_back(std::move(generator));
}

void OpenRule::join(const Lowered& source, std::span<const Slot> slots, AtomMode mode,
                    std::vector<Expr> conditions, bool at_most_one) {
  const std::vector<Slot>& keys = source.correlation.slots;
  // A relation made for this very correlation already holds it, so the correlation's own atom can
  // go.
  const bool replaces = mode == AtomMode::positive && correlation_.relation && is_one_atom() &&
                        source.correlation.relation == correlation_.relation &&
                        rule_.atoms[0].relation == correlation_.relation &&
                        values_.size() == keys.size();
  if (replaces) rule_ = {};

  Atom atom{.relation = source.relation, .mode = mode, .at_most_one = at_most_one};
  std::vector<Expr>& matches = atom.is_positive() ? rule_.conditions : atom.conditions;
  for (const Field& column : (*program_)[source.relation].columns) {
    const std::size_t place = atom.arguments.size();
    Expr variable = rule_.add_variable(column.name, column.type);
    atom.arguments.push_back(variable.variable());
    if (place < keys.size() && !replaces) {
      matches.push_back(binary_expr(ExprKind::same, std::move(variable), values_.at(keys[place])));
    } else if (const Slot slot = place < keys.size() ? keys[place] : slots[place - keys.size()];
               slot != wildcard) {
      values_[slot] = std::move(variable);
    }
  }
  for (Expr& condition : conditions) matches.push_back(translate(std::move(condition)));
  if (mode == AtomMode::exists || mode == AtomMode::absent) {
    for (const Slot slot : slots) values_.erase(slot);
  }
  rule_.atoms.push_back(std::move(atom));
}

std::vector<Field> OpenRule::fields(std::span<const Slot> slots) const {
  std::vector<Field> columns;
  for (const Slot slot : slots) {
    columns.push_back({plans_->slot(slot).name, plans_->slot(slot).type});
  }
  return columns;
}

RelationId OpenRule::declare(std::span<const Field> columns, Keeps keeps) const {
  Relation relation{.name = name_, .definition = Derived{.keeps = keeps}};
  for (const Slot slot : correlation_.slots) {
    relation.columns.push_back(correlation_column(plans_->slot(slot)));
  }
  relation.columns.insert(relation.columns.end(), columns.begin(), columns.end());
  return add_relation(*program_, std::move(relation));
}

void OpenRule::emit(RelationId relation, std::span<const NamedExpr> values) const {
  Rule rule = rule_;
  rule.relation = relation;
  for (const Slot slot : correlation_.slots) rule.head.push_back(values_.at(slot));
  for (const NamedExpr& value : values) rule.head.push_back(translate(value.value));
  program_->add(std::move(rule));
}

RelationId OpenRule::save(std::vector<Slot>& slots, Keeps keeps) const {
  std::set<Slot> seen(correlation_.slots.begin(), correlation_.slots.end());
  std::erase_if(slots, [&](Slot slot) { return !seen.insert(slot).second; });
  std::vector<NamedExpr> values;
  values.reserve(slots.size());
  for (const Slot slot : slots) values.push_back({"", plans_->read(slot)});
  const RelationId relation = declare(fields(slots), keeps);
  emit(relation, values);
  slots.insert(slots.begin(), correlation_.slots.begin(), correlation_.slots.end());
  return relation;
}

void OpenRule::restart(RelationId relation, std::span<const Slot> slots) {
  rule_ = {};
  values_.clear();
  join({relation, {}}, slots);
}

Correlation OpenRule::correlation_for(std::vector<Slot> slots, std::span<const Expr> guards) {
  if (guards.empty() && slots.empty()) return {};
  if (guards.empty() && slots == correlation_.slots) return correlation_;

  // The rows are about to be read twice: for the correlation, and to be joined with the answers.
  const bool is_cheap = rule_.atoms.size() <= 1 && rule_.generators.empty() &&
                        volatility_of(rule_) != Volatility::volatile_;
  if (!is_cheap) {
    std::vector<Slot> all = filled();
    const RelationId saved = save(all);
    restart(saved, all);
  }
  OpenRule rows = *this;
  rows.name_ = "correlation";
  rows.correlation_.slots = slots;
  for (const Expr& guard : guards) rows.filter(guard);
  const RelationId relation = rows.declare({}, Keeps::set);
  rows.emit(relation, {});
  (*program_)[relation].is_correlation = true;
  return {relation, std::move(slots)};
}

bool OpenRule::is_one_atom() const {
  return rule_.atoms.size() == 1 && rule_.atoms[0].is_positive() && rule_.conditions.empty() &&
         rule_.generators.empty();
}

std::optional<RelationId> OpenRule::as_relation(std::vector<Slot>& slots) const {
  if (!is_one_atom()) return std::nullopt;
  // The atom's variables are numbered as its columns are.
  std::vector<Slot> columns(rule_.atoms[0].arguments.size(), wildcard);
  for (const Slot slot : slots) {
    const Expr& value = values_.at(slot);
    if (!value.is_variable()) return std::nullopt;
    Slot& column = columns[value.variable()];
    if (column != wildcard && column != slot) return std::nullopt;
    column = slot;
  }
  slots = std::move(columns);
  return rule_.atoms[0].relation;
}

}  // namespace kleene::engine::inline sql
