#include "sql/bind/functions/expansion.h"

#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/columns.h"
#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/overloads.h"
#include "sql/bind/query.h"
#include "sql/syntax/parser.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline sql {
namespace {

// Functions that each call the last one twice would double the work at every level.
constexpr std::size_t most_expanded_calls = 20'000;
// Above any number that a statement gives to the spellings of its subqueries.
constexpr std::size_t first_function_spelling = std::size_t{1} << 32;

Error function_lack(const StoredFunction& function, std::string_view reason) {
  return lack_error(
      fmt::format("{} is not supported: it {}", function.object->described(), reason));
}

syntax::Query parse_body(const StoredFunction& function) {
  const syntax::CreateFunction& written = function.written;
  if (!written.lack.empty()) throw function_lack(function, "needs " + written.lack);
  const Type& result = function.signature.result;
  if (result.id == TypeId::unknown || (result.named != nullptr && result.named->name == "void")) {
    throw function_lack(function, "returns nothing");
  }
  const TokenList tokens(written.body);
  std::size_t next = tokens.find(0, ";");
  while (tokens[next].is(";")) ++next;
  if (next < tokens.size() && !tokens[next].is(")")) {
    throw function_lack(function, "has several statements");
  }
  syntax::Statement statement = syntax::parse_statement(written.body);
  auto* query = std::get_if<syntax::Query>(&statement.node);
  const auto changes = [](const syntax::Cte& cte) { return cte.query->change() != nullptr; };
  if (query == nullptr || query->change() != nullptr ||
      std::ranges::any_of(query->with.ctes, changes)) {
    throw function_lack(function, "is not a plain query");
  }
  return std::move(*query);
}

bool has_subquery(const syntax::Expr& expr) {
  bool found = expr.as<syntax::Subquery>() != nullptr;
  syntax::for_each_child(expr, [&](const syntax::Expr& child) { found |= has_subquery(child); });
  return found;
}

const syntax::Expr* lone_expression(const syntax::Query& query) {
  const auto* select = query.as<syntax::Select>();
  const bool is_bare = select != nullptr && select->items.size() == 1 && select->from.empty() &&
                       !select->where && select->group_by.empty() && !select->having &&
                       query.with.ctes.empty() && !query.limit && !query.offset;
  if (!is_bare || has_subquery(select->items[0].value)) return nullptr;
  const auto* column = select->items[0].value.as<syntax::ColumnRef>();
  return column != nullptr && column->star ? nullptr : &select->items[0].value;
}

// While this lives, the binder is inside the function: it sees the parameters, and nothing of the
// caller's.
class Body {
 public:
  Body(Scope& caller, const FunctionUse& use, std::vector<Expr> arguments)
      : binder_(caller.binder),
        function_(*use.function),
        result_(use.result),
        path_(body_path()),
        frame_{function_.object->id, caller.level + 1, std::move(arguments), binder_.function},
        with_path_(binder_.path, &path_),
        with_frame_(binder_.function, &frame_),
        no_parameters_(binder_.allows_parameters, false),
        scope_(binder_) {
    for (const Binder::Frame* outer = frame_.caller; outer != nullptr; outer = outer->caller) {
      if (outer->function != frame_.function) continue;
      throw function_lack(function_, "calls itself").with_hint("Write it with WITH RECURSIVE.");
    }
    if (++binder_.expanded_calls > most_expanded_calls) {
      throw Error(sqlstate::statement_too_complex, "too many calls of SQL functions");
    }
    scope_.level = frame_.level;
    name_parameters();
  }

  // None if the body is more than an expression.
  std::optional<Expr> expression(const syntax::Query& query, const Clause& outside) {
    const syntax::Expr* written = lone_expression(query);
    if (written == nullptr) return std::nullopt;
    Expr value = bind_expr(scope_, *written, {outside.name, true, true, true, outside.subqueries});
    if (!scope_.aggregates.empty() || !scope_.windows.empty() || !scope_.generators.empty()) {
      return std::nullopt;
    }
    value = as_value(fitted({{"", std::move(value)}}));
    return function_.written.strict ? only_if(has_no_null(), std::move(value)) : value;
  }

  // With one output for each field of the result, or just one if it is not a row.
  QueryPlan rows(const syntax::Query& query) {
    QueryPlan plan = bind_untyped_query(scope_, query);
    plan.name = function_.object->name;
    plan.outputs = fitted(std::move(plan.outputs));
    if (!function_.written.strict || frame_.arguments.empty()) return plan;
    QueryPlan guarded{.name = plan.name, .is_query = true};
    guarded.filter(has_no_null());
    guarded.outputs = scope_.read(join_plan(scope_, binder_.plans.add(std::move(plan)), guarded));
    return guarded;
  }

  Expr as_value(std::vector<NamedExpr> outputs) const {
    return result_.id == TypeId::record ? row_expr(std::move(outputs)) : outputs[0].value;
  }

 private:
  // A stored result must not depend on who reads it first.
  SearchPath body_path() const {
    const syntax::CreateFunction& written = function_.written;
    if (written.is_body_fixed) return binder_.view_depth == 0 ? *binder_.path : SearchPath();
    if (written.search_path) return SearchPath(*written.search_path);
    if (!binder_.casts_are_immutable) return binder_.environment.search_path();
    return SearchPath(std::vector{function_.object->schema, std::string(public_schema)});
  }

  void name_parameters() {
    Range parameters{.name = function_.object->name};
    for (std::size_t i = 0; i < frame_.arguments.size(); ++i) {
      const std::string& name = function_.signature.inputs[i].name;
      const Expr& value = frame_.arguments[i];
      if (name.empty()) continue;
      parameters.columns.push_back({name, value});
      if (value.type.id != TypeId::record || value.type.fields == nullptr) continue;
      scope_.ranges.push_back({name, expand_record(scope_, value), true});
    }
    scope_.ranges.push_back(std::move(parameters));
  }

  Expr has_no_null() const {
    std::vector<Expr> tests;
    tests.reserve(frame_.arguments.size());
    for (const Expr& argument : frame_.arguments) tests.push_back(not_null_expr(argument));
    return conjunction(std::move(tests));
  }

  Error mismatch(std::string detail) const {
    return Error(sqlstate::invalid_function_definition,
                 "return type mismatch in function declared to return " + type_name(result_))
        .with_detail(std::move(detail));
  }

  NamedExpr fitted(Expr value, const Field& wanted) {
    const std::string actual = type_name(value.type);
    auto cast = try_cast(binder_, std::move(value), wanted.type, CastContext::assignment);
    if (cast) return {wanted.name, std::move(*cast)};
    throw mismatch(fmt::format("It gives {} in place of {}.", actual, type_name(wanted.type)));
  }

  std::vector<NamedExpr> fitted(std::vector<NamedExpr> outputs) {
    if (result_.id != TypeId::record) {
      if (outputs.size() != 1) throw mismatch("Its query must return exactly one column.");
      NamedExpr result = fitted(outputs[0].value, {function_.signature.result_name, result_});
      if (const ObjectPointer& domain = function_.signature.result_domain) {
        result.value = held_to_domain(binder_, reusable(scope_, result.value), *domain);
      }
      return {std::move(result)};
    }
    const bool is_one_row = outputs.size() == 1 && outputs[0].value.type.id == TypeId::record;
    if (is_one_row) outputs = expand_record(scope_, outputs[0].value);
    if (result_.fields == nullptr) {
      for (NamedExpr& output : outputs) output.value = settle_type(binder_, output.value);
      return outputs;
    }
    if (outputs.size() != result_.fields->size()) {
      throw mismatch(fmt::format("Its query returns too {} columns.",
                                 outputs.size() < result_.fields->size() ? "few" : "many"));
    }
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      outputs[i] = fitted(outputs[i].value, (*result_.fields)[i]);
    }
    return outputs;
  }

  Binder& binder_;
  const StoredFunction& function_;
  const Type& result_;
  SearchPath path_;
  Binder::Frame frame_;
  Override<const SearchPath*> with_path_;
  Override<const Binder::Frame*> with_frame_;
  Override<bool> no_parameters_;
  Scope scope_;
};

// Gives a slot to each argument that is not to be copied, and says how to fill those.
std::vector<step::Define> hoist_arguments(Scope& scope, std::vector<Expr>& arguments,
                                          bool copies_columns) {
  std::vector<step::Define> defines;
  for (Expr& value : arguments) {
    value = fold_constant(scope.binder, std::move(value));
    const bool is_column = value.is_variable() && !scope.plans().reads_lazy_slot(value);
    if (value.is_constant() || value.kind == ExprKind::parameter || (copies_columns && is_column)) {
      continue;
    }
    const Slot slot = scope.add_slot("argument", value.type);
    defines.push_back({slot, std::exchange(value, scope.plans().read(slot))});
  }
  return defines;
}

// Fills `Binder::call`. The clock is volatile, so no rewrite shares it between rows.
step::Define new_call(Binder& binder) {
  return {binder.plans.add(SlotInfo{.name = "call", .type = TypeId::timestamptz}),
          resolve_function(binder, "clock_timestamp", {}).as_expr()};
}

Expr expand_as_subquery(Scope& scope, const FunctionUse& use, const syntax::Query& query) {
  const bool is_set = use.function->written.returns_set;
  std::vector<Expr> arguments = use.arguments;
  std::vector<step::Define> defines = hoist_arguments(scope, arguments, false);
  QueryPlan plan;
  // An array of arrays would be unnested whole.
  const bool is_wrapped = is_set && use.result.id == TypeId::array;
  step::Define call = new_call(scope.binder);
  {
    const Override within(scope.binder.call, std::optional(call.slot));
    Body body(scope, use, std::move(arguments));
    plan = body.rows(query);
    Expr value = is_wrapped ? row_expr(plan.outputs) : body.as_value(plan.outputs);
    plan.outputs = {{plan.name, std::move(value)}};
  }
  if (scope.plans().is_volatile(plan)) defines.push_back(std::move(call));
  if (is_set) {
    Expr all = array_subquery(scope, std::move(plan), std::move(defines));
    const Type element = element_of(all.type);
    ResolvedCall each = resolve_function(scope.binder, "unnest", {std::move(all)});
    each.result = element;
    const Expr value = use_generator(scope, std::move(each));
    return is_wrapped ? expand_record(scope, value)[0].value : value;
  }
  plan.steps.emplace_back(first_row());
  const Expr value = scalar_subquery(scope, std::move(plan), std::move(defines));
  auto& subquery = std::get<Subquery>(scope.plans().slot(value.variable()).definition);
  subquery.spelling = first_function_spelling + use.function->object->id;
  subquery.compared = use.arguments;
  return value;
}

// A view is checked without the bodies that it calls, for a dump may not yet have made what they
// read.
syntax::Query body_to_expand(const Binder& binder, const FunctionUse& use) {
  syntax::Query query = parse_body(*use.function);
  const bool is_row = use.result.id == TypeId::record;
  if (binder.expands_views || (is_row && use.result.fields == nullptr)) return query;
  syntax::Select nulls;
  nulls.items.resize(is_row ? use.result.fields->size() : 1);
  return {.body = std::move(nulls)};
}

// Errors inside the body have places in its text, not in the statement's.
template <typename Bind>
auto within_function(Binder& binder, const Bind& bind) {
  const Override deeper(binder.view_depth, binder.view_depth + 1);
  const NestingGuard guard(binder);
  return without_offsets(bind);
}

}  // namespace

Expr expand_as_value(Scope& scope, FunctionUse use) {
  return within_function(scope.binder, [&] {
    const syntax::Query query = body_to_expand(scope.binder, use);
    if (!use.function->written.returns_set) {
      for (Expr& argument : use.arguments) argument = reusable(scope, std::move(argument));
      std::optional<Expr> value = Body(scope, use, use.arguments).expression(query, scope.clause);
      if (value) return std::move(*value);
    }
    if (scope.clause.subqueries) return expand_as_subquery(scope, use, query);
    throw function_lack(*use.function,
                        fmt::format("is more than an expression, and is in {}", scope.clause.name));
  });
}

std::vector<NamedExpr> expand_as_rows(Scope& scope, FunctionUse use, QueryPlan& plan) {
  return within_function(scope.binder, [&] {
    const syntax::Query query = body_to_expand(scope.binder, use);
    for (step::Define& define : hoist_arguments(scope, use.arguments, true)) {
      plan.steps.emplace_back(std::move(define));
    }
    // With no argument that varies, it is called once for all the rows before it.
    const bool varies = std::ranges::any_of(use.arguments, &Expr::is_variable);
    step::Define call = new_call(scope.binder);
    const Override within(scope.binder.call, varies ? call.slot : scope.binder.call);
    QueryPlan rows = Body(scope, use, use.arguments).rows(query);
    if (varies && scope.plans().is_volatile(rows)) plan.steps.emplace_back(std::move(call));
    rows.is_kept = true;
    return scope.read(join_plan(scope, scope.plans().add(std::move(rows)), plan));
  });
}

void check_function_body(Binder& binder, const std::shared_ptr<const StoredFunction>& function) {
  const syntax::Query query = parse_body(*function);
  Scope scope(binder);
  FunctionUse use{function, {}, function->signature.result};
  for (const FunctionInput& input : function->signature.inputs) {
    if (input.type.id >= TypeId::any) return;  // Only a call says what the body means.
    use.arguments.push_back(binder.plans.read(scope.add_slot(input.name, input.type)));
  }
  Body(scope, use, use.arguments).rows(query);
}

}  // namespace kleene::engine::inline sql
