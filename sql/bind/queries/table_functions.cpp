// Binds functions in FROM, read_csv and read_json among them.
#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/columns.h"
#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/functions/candidates.h"
#include "sql/bind/queries/clauses.h"
#include "sql/bind/query.h"
#include "values/text_form.h"

namespace kleene::engine::inline sql {
namespace {

std::string constant_argument(Scope& scope, const syntax::Expr& written,
                              const std::string& function) {
  const Expr value = fold_constant(scope.binder, bind_value(scope, written));
  if (!value.is_constant() || value.value == null_word) {
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format("the arguments of {} must be constants, and not NULL", function))
        .at(written.offset);
  }
  if (value.type.id == TypeId::boolean) return value.value != 0 ? "true" : "false";
  return value_text(scope.heap(), value.type, value.value);
}

// The path comes first. An option is written `name => value` or `name = value`.
Range read_file(Scope& scope, const syntax::Expr& expr, QueryPlan& plan) {
  const auto& call = *expr.as<syntax::FunctionCall>();
  if (expr.operands.empty()) {
    throw Error(sqlstate::undefined_function, call.name + " needs the path of a file");
  }
  Environment::FileOptions options;
  for (std::size_t i = 1; i < expr.operands.size(); ++i) {
    const syntax::Expr* value = &expr.operands[i];
    std::string name = call.argument_names.empty() ? "" : call.argument_names[i];
    const auto* sign = value->as<syntax::Operator>();
    if (name.empty() && sign != nullptr && sign->name == "=" && value->operands.size() == 2) {
      const auto* column = value->operands[0].as<syntax::ColumnRef>();
      if (column != nullptr && column->names.size() == 1) name = column->names[0];
      value = &value->operands[1];
    }
    if (name.empty()) {
      throw Error(sqlstate::syntax_error,
                  fmt::format("write each option of {} as name => value", call.name))
          .at(syntax::start_of(expr.operands[i]));
    }
    options.emplace_back(std::move(name), constant_argument(scope, *value, call.name));
  }
  const FileRelation file = scope.binder.environment.read_file(
      call.name, constant_argument(scope, expr.operands[0], call.name), options);
  const std::vector<Slot> slots = scope.add_slots(file.columns);
  plan.steps.emplace_back(step::Scan{Stored{file.stored_name}, slots});
  return {call.name, scope.read(slots)};
}

// The calls, with unnest(a, b) as unnest(a), unnest(b).
std::vector<syntax::Expr> single_calls(const syntax::TableFunction& function) {
  std::vector<syntax::Expr> calls;
  for (const syntax::Expr& expr : function.calls) {
    const auto* call = expr.as<syntax::FunctionCall>();
    if (call == nullptr || call->name != "unnest" || expr.operands.size() < 2) {
      calls.push_back(expr);
      continue;
    }
    for (const syntax::Expr& array : expr.operands) calls.push_back({*call, {array}, expr.offset});
  }
  return calls;
}

bool may_return_set(const FunctionCandidates& candidates) {
  return std::ranges::any_of(candidates, [](const auto& one) { return one->written.returns_set; });
}

// Binds one call. A set-returning one joins `generator`. A lone column has an empty name, unless
// the function names it.
std::vector<NamedExpr> bind_table_call(Scope& scope, const syntax::Expr& written,
                                       Generator& generator) {
  Expr value = bind_expr(scope, written, {.name = "functions in FROM", .generators = true});
  const std::vector<GeneratorUse> uses = std::exchange(scope.generators, {});
  if (!uses.empty()) {
    const GeneratorCall& call = generator.calls.emplace_back(uses[0].call);
    const auto* top = written.as<syntax::FunctionCall>();
    const auto overloads = find_functions(top != nullptr ? top->name : "");
    const bool is_at_top = std::ranges::count(overloads, call.function) > 0 ||
                           (top != nullptr && may_return_set(find_candidates(scope.binder, *top)));
    if (uses.size() > 1 || !is_at_top) {
      throw Error(sqlstate::feature_not_supported,
                  "set-returning functions must appear at top level of FROM");
    }
    if (!call.function->outputs.empty()) return scope.read(call.outputs);
  }
  if (value.type.id == TypeId::record && value.type.fields) return expand_record(scope, value);
  return {{"", settle_type(scope.binder, std::move(value))}};
}

// AS t(a integer, b text)
void apply_column_types(Binder& binder, std::span<const syntax::TypedName> written,
                        std::vector<NamedExpr>& columns) {
  if (columns.size() == 1 && columns[0].name.empty()) {
    throw Error(sqlstate::syntax_error,
                "a column definition list is only allowed for functions returning \"record\"");
  }
  const auto mismatch = [] {
    return Error(sqlstate::datatype_mismatch,
                 "function return row and query-specified return row do not match");
  };
  if (written.size() != columns.size()) throw mismatch();
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (without_modifier(bind_type(binder, written[i].type)) !=
        without_modifier(columns[i].value.type)) {
      throw mismatch();
    }
    columns[i].name = written[i].name;
  }
}

// json_to_record and its kin, whose columns are the members that the definition list names.
std::optional<std::vector<NamedExpr>> bind_json_records(Scope& scope, syntax::Expr call,
                                                        std::span<const syntax::TypedName> wanted,
                                                        Generator& generator) {
  auto* function = std::get_if<syntax::FunctionCall>(&call.node);
  const std::string name = function != nullptr ? function->name : "";
  const std::string family = name.starts_with("jsonb") ? "jsonb" : "json";
  if (name != family + "_to_record" && name != family + "_to_recordset") return std::nullopt;
  if (wanted.empty()) {
    throw Error(sqlstate::syntax_error,
                "a column definition list is required for functions returning \"record\"");
  }
  // The objects are an array's elements, or the argument cast to JSON.
  function->name = name.ends_with("set") ? family + "_array_elements" : family;
  const Expr object = reusable(scope, bind_table_call(scope, call, generator)[0].value);
  std::vector<NamedExpr> columns;
  for (const syntax::TypedName& column : wanted) {
    const Type type = bind_type(scope.binder, column.type);
    if (type.id == TypeId::array) throw unsupported("an array column in " + name);
    const Expr key = constant_expr(scope.heap().intern(column.name), TypeId::text);
    Expr member = apply_operator(scope, "->>", object, key);
    if (type.id == TypeId::json || type.id == TypeId::jsonb) {
      member = only_if(not_null_expr(std::move(member)), apply_operator(scope, "->", object, key));
    }
    columns.push_back(
        {column.name, cast_to(scope.binder, std::move(member), type, CastContext::explicit_)});
  }
  return columns;
}

Range call_functions(Scope& scope, const syntax::FromItem& item, QueryPlan& plan) {
  const auto& function = *item.as<syntax::TableFunction>();
  const std::vector<syntax::Expr> calls = single_calls(function);
  Generator generator;
  Range range;
  for (const syntax::Expr& call : calls) {
    const std::size_t generators = generator.calls.size();
    const auto records = bind_json_records(scope, call, function.columns, generator);
    std::vector<NamedExpr> columns = records ? *records : bind_table_call(scope, call, generator);
    if (calls.size() > 1 && generator.calls.size() == generators) {
      throw unsupported("a function that returns no set in ROWS FROM");
    }
    if (!function.columns.empty()) apply_column_types(scope.binder, function.columns, columns);
    if (columns.empty()) throw unsupported("a function with no columns in FROM");
    const std::string name = column_name(scope.plans(), call, columns[0].value);
    if (range.name.empty()) range.name = name;
    if (columns[0].name.empty()) {
      columns[0].name = calls.size() == 1 && !item.alias.name.empty() ? item.alias.name : name;
    }
    range.columns.insert(range.columns.end(), columns.begin(), columns.end());
  }
  if (function.with_ordinality) {
    generator.ordinal = scope.add_slot("ordinality", TypeId::int8);
    range.columns.push_back({"ordinality", generator.calls.empty()
                                               ? constant_expr(1, TypeId::int8)
                                               : scope.plans().read(generator.ordinal)});
  }
  range.is_scalar = range.columns.size() == 1;
  const bool generates = !generator.calls.empty();
  if (generates) plan.steps.emplace_back(step::Generate{std::move(generator)});
  // An outer join can set to NULL only what this item's own steps have filled.
  for (NamedExpr& column : range.columns) {
    if (generates && column.value.is_variable()) continue;
    const Slot slot = scope.add_slot(column.name, column.value.type);
    plan.steps.emplace_back(
        step::Define{slot, std::exchange(column.value, scope.plans().read(slot))});
  }
  return range;
}

// A set-returning SQL function by itself is a lateral subquery.
std::optional<Range> join_sql_function(Scope& scope, const syntax::FromItem& item,
                                       QueryPlan& plan) {
  const auto& function = *item.as<syntax::TableFunction>();
  const auto* call = function.calls[0].as<syntax::FunctionCall>();
  if (call == nullptr || function.calls.size() > 1 || function.with_ordinality) return std::nullopt;
  const FunctionCandidates candidates = find_candidates(scope.binder, *call);
  if (!may_return_set(candidates)) return std::nullopt;
  const Override within(scope.clause, {.name = "functions in FROM"});
  auto chosen = choose_candidate(scope, function.calls[0], candidates);
  auto* use = std::get_if<FunctionUse>(&chosen);
  if (use == nullptr || !use->function->written.returns_set) return std::nullopt;
  const bool is_scalar = use->result.id != TypeId::record;
  Range range{.name = call->name,
              .columns = expand_as_rows(scope, std::move(*use), plan),
              .is_scalar = is_scalar};
  if (!function.columns.empty()) apply_column_types(scope.binder, function.columns, range.columns);
  if (is_scalar && range.columns[0].name.empty()) {
    range.columns[0].name = item.alias.name.empty() ? call->name : item.alias.name;
  }
  return range;
}

// A volatile function that reads no other item of FROM is called once, not for each of their rows.
Range join_functions(Scope& scope, const syntax::FromItem& item, QueryPlan& plan) {
  QueryPlan calls{.name = "function", .is_kept = true};
  Range range = call_functions(scope, item, calls);
  calls.outputs = range.columns;
  const PlanId id = scope.plans().add(calls);
  if (!scope.plans()[id].is_volatile || !scope.plans()[id].outer.empty()) {
    plan.steps.insert(plan.steps.end(), calls.steps.begin(), calls.steps.end());
    return range;
  }
  tie_to_call(scope.binder, calls);
  range.columns =
      scope.read(join_plan(scope, scope.binder.call ? scope.plans().add(calls) : id, plan));
  return range;
}

}  // namespace

Range bind_table_function(Scope& scope, const syntax::FromItem& item, QueryPlan& plan) {
  const auto& function = *item.as<syntax::TableFunction>();
  const syntax::Expr& first = function.calls[0];
  return located(first.offset, [&] {
    const auto* call = first.as<syntax::FunctionCall>();
    if (call == nullptr || (call->name != "read_csv" && call->name != "read_json")) {
      std::optional<Range> range = join_sql_function(scope, item, plan);
      return range ? std::move(*range) : join_functions(scope, item, plan);
    }
    if (function.calls.size() > 1 || function.with_ordinality || !function.columns.empty()) {
      throw unsupported(call->name +
                        " with ROWS FROM, WITH ORDINALITY or a column definition list");
    }
    return read_file(scope, first, plan);
  });
}

}  // namespace kleene::engine::inline sql
