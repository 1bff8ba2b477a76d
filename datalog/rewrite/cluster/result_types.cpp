#include "datalog/rewrite/cluster/result_types.h"

#include <algorithm>

#include "datalog/ir/strata.h"
#include "datalog/ir/variables.h"
#include "values/numeric/numeric.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

constexpr int result_digits = 38;
constexpr int open_scale = 18;  // Scales stop growing here.

// An upper bound on the scale of each column, up to `open_scale`. It is 0 for what is no numeric.
class Scales {
 public:
  Scales(const Program& program, const Heap& heap) : program_(program), heap_(heap) {
    for (const Relation& relation : program.relations)
      scales_.emplace_back(relation.columns.size());
    const Strata strata(program);
    for (bool grew = true; grew;) {
      grew = false;
      for (const Stratum& stratum : strata.strata) {
        for (const RelationId id : stratum.relations) grew |= update(id);
      }
    }
  }

  int of(RelationId id, ColumnId column) const { return scales_[id][column]; }

 private:
  static std::optional<int> declared(const Type& type) {
    if (type.id != TypeId::numeric) return type.element == TypeId::numeric ? open_scale : 0;
    if (type.modifier < 0) return std::nullopt;
    return std::clamp(numeric_scale(type.modifier), 0, open_scale);
  }

  int of_value(Word value) const { return value == null_word ? 0 : scale_of_numeric(heap_, value); }

  bool update(RelationId id) {
    bool grew = false;
    for (ColumnId column = 0; column < scales_[id].size(); ++column) {
      const std::optional<int> known = declared(program_[id].columns[column].type);
      const int scale = std::min(known ? *known : derived_scale(program_[id], column), open_scale);
      grew |= std::exchange(scales_[id][column], scale) != scale;
    }
    return grew;
  }

  int derived_scale(const Relation& relation, ColumnId column) const {
    int scale = 0;
    if (const auto* derived = relation.as<Derived>()) {
      for (const Rule& rule : derived->rules) scale = std::max(scale, of(rule.head[column], rule));
    } else if (const auto* facts = relation.as<Facts>()) {
      for (std::size_t row = 0; row < facts->rows; ++row) {
        scale = std::max(scale, of_value((*facts->words)[row * relation.columns.size() + column]));
      }
    } else if (const auto* aggregate = relation.as<Aggregate>()) {
      const std::size_t keys = aggregate->keys.size();
      return column < keys ? of(aggregate->input, aggregate->keys[column])
                           : of(aggregate->calls[column - keys], aggregate->input);
    } else if (const std::optional<RelationId> input = operator_input(relation)) {
      const std::size_t width = scales_[*input].size();
      return column < width ? of(*input, column)
                            : of(relation.as<Window>()->calls[column - width].call, *input);
    } else {
      const auto* last_round = relation.as<LastRound>();
      return last_round != nullptr ? of(last_round->of, column) : open_scale;
    }
    return scale;
  }

  int of(const AggregateCall& call, RelationId input) const {
    const Role role = call.function != nullptr ? call.role() : Role::none;
    const bool keeps_scale = role == Role::sum || role == Role::least || role == Role::greatest ||
                             role == Role::single_row;
    return keeps_scale ? of(input, call.arguments[0]) : open_scale;
  }

  int of(VariableId variable, const Rule& rule) const {
    for (const Atom& atom : rule.atoms) {
      if (const auto column = column_holding(atom, variable)) return of(atom.relation, *column);
    }
    for (const Binding& binding : find_bindings(rule)) {
      if (binding.variable != variable) continue;
      return of(rule.conditions[binding.condition].operands[binding.value_side], rule);
    }
    return open_scale;
  }

  int of(const Expr& expr, const Rule& rule) const {
    if (const std::optional<int> known = declared(expr.type)) return *known;
    if (expr.is_constant()) return of_value(expr.value);
    if (expr.is_variable()) return of(expr.variable(), rule);
    const Role role = expr.role();
    if (role == Role::cast && expr.operands[0].type.id != TypeId::numeric) {
      return orders_as_integer(expr.operands[0].type.id) ? 0 : open_scale;
    }
    // The roles from `cast` to `greatest` are arithmetic.
    if (expr.kind == ExprKind::call &&
        (role < Role::cast || role > Role::greatest || role == Role::divide)) {
      return open_scale;
    }
    int scale = 0;
    for (const Expr& operand : expr.operands) {
      const int part = of(operand, rule);
      scale = role == Role::multiply ? scale + part : std::max(scale, part);
    }
    return std::min(scale, open_scale);
  }

  const Program& program_;
  const Heap& heap_;
  std::vector<std::vector<int>> scales_;
};

Type result_type(Type type, int scale) {
  if (type.fields != nullptr) {
    // A record is not cast. Its numerics only take their scale as they are written.
    std::vector<Field> fields = *type.fields;
    for (Field& field : fields) {
      if (field.type.id == TypeId::numeric || field.type.fields != nullptr)
        field.type = result_type(field.type, open_scale);
    }
    type.fields = std::make_shared<const std::vector<Field>>(std::move(fields));
    return type;
  }
  if (type.id == TypeId::array) return array_of(result_type(element_of(type), scale));
  if (type.id == TypeId::time || type.id == TypeId::uuid || type.id == TypeId::json ||
      type.id == TypeId::jsonb) {
    return TypeId::text;
  }
  if (type.id != TypeId::numeric) return type;
  const int digits = type.modifier < 0 ? result_digits + 1 : numeric_precision(type.modifier);
  const int declared = numeric_scale(type.modifier);
  if (digits <= result_digits && declared >= 0 && declared <= digits) return type;
  Type fixed(TypeId::numeric);
  fixed.modifier = numeric_modifier(result_digits, scale);
  return fixed;
}

}  // namespace

std::vector<std::vector<Field>> result_columns(const Program& program, const Heap& heap) {
  const Scales scales(program, heap);
  std::vector<std::vector<Field>> results;
  for (const Output& output : program.outputs) {
    std::vector<Field>& columns = results.emplace_back(program[output.relation].columns);
    for (ColumnId c = 0; c < columns.size(); ++c) {
      columns[c].type = result_type(columns[c].type, scales.of(output.relation, c));
    }
  }
  return results;
}

}  // namespace kleene::engine::inline datalog::cluster
