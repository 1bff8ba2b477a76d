// Binds calls of scalar and set-returning functions, and sends the other kinds on.
#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/columns.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/functions/candidates.h"
#include "sql/bind/overloads.h"
#include "sql/text/quoting.h"

namespace kleene::engine::inline sql {
namespace {

constexpr std::size_t max_arguments = 100;

// The one function that people call with named arguments. Each defaults to zero.
std::vector<Expr> make_interval_arguments(const syntax::FunctionCall& call,
                                          std::vector<Expr> given) {
  static constexpr std::string_view names[] = {"years", "months", "weeks", "days",
                                               "hours", "mins",   "secs"};
  std::vector<Expr> arguments(std::max(std::size(names), given.size()),
                              constant_expr(0, TypeId::int4));
  for (std::size_t i = 0; i < given.size(); ++i) {
    std::size_t place = i;
    if (!call.argument_names.empty() && !call.argument_names[i].empty()) {
      place = std::ranges::find(names, call.argument_names[i]) - names;
      if (place == std::size(names)) {
        throw Error(
            sqlstate::undefined_function,
            fmt::format("function make_interval has no parameter \"{}\"", call.argument_names[i]));
      }
    }
    arguments[place] = std::move(given[i]);
  }
  return arguments;
}

void refuse_aggregate_syntax(const syntax::FunctionCall& call) {
  const std::pair<bool, std::string> parts[] = {
      {call.star, call.name + "(*)"},      {call.distinct, "DISTINCT"},
      {call.within_group, "WITHIN GROUP"}, {!call.order.empty(), "ORDER BY"},
      {call.filter != nullptr, "FILTER"},
  };
  for (const auto& [is_written, part] : parts) {
    if (!is_written) continue;
    throw Error(sqlstate::wrong_object_type,
                fmt::format("{} specified, but {} is not an aggregate function", part, call.name));
  }
}

bool names_aggregate(const std::string& name) {
  for (const std::string& spelling : {name, "kleene." + name}) {
    const std::span<const Function* const> overloads = find_functions(spelling);
    if (!overloads.empty()) return overloads[0]->is_aggregate();
  }
  return false;
}

// pg_typeof(x), or a cast that is written as a call, such as date(x).
std::optional<Expr> bind_type_call(Scope& scope, const std::string& name, const Expr& argument) {
  if (name == "pg_typeof") {
    return constant_expr(scope.heap().intern(type_name(argument.type, false)), TypeId::text);
  }
  if (!find_functions(name).empty() || !scope.binder.environment.host_functions(name).empty()) {
    return std::nullopt;
  }
  const std::optional<Type> type = find_type(name);
  if (!type || type->id == TypeId::opaque) return std::nullopt;
  return try_cast(scope.binder, argument, *type, CastContext::explicit_);
}

// A sequence or a table that is named by a constant is found now, with the binder's search path.
void fix_relation_name(Binder& binder, Expr& name) {
  if (!name.is_constant() || name.value == null_word) return;
  const auto written = QualifiedName::parse(binder.heap().bytes(name.value));
  const auto found = written ? binder.path->resolve(binder.catalog(), *written) : std::nullopt;
  if (found)
    name.value = binder.heap().intern(sql_name(found->schema) + "." + sql_name(found->name));
}

Expr as_call(Scope& scope, ResolvedCall resolved) {
  if (resolved.function->generator != nullptr) return use_generator(scope, std::move(resolved));
  if (resolved.function->properties.reads_catalog && !resolved.arguments.empty()) {
    fix_relation_name(scope.binder, resolved.arguments[0]);
  }
  return std::move(resolved).as_expr();
}

// None if the call is for a built-in aggregate or window function, which a name alone decides.
std::optional<Expr> bind_defined_call(Scope& scope, const syntax::Expr& expr) {
  const auto& call = *expr.as<syntax::FunctionCall>();
  const FunctionCandidates candidates = find_candidates(scope.binder, call);
  const bool is_taken = names_aggregate(call.name) || is_window_function(call.name);
  if (candidates.empty() || (is_taken && call.schema.empty())) return std::nullopt;
  for (const auto& candidate : candidates) {
    if (candidate->written.kind != "AGGREGATE") continue;
    scope.binder.note_name(candidate->object, expr.offset);
    throw unsupported(candidate->object->described());
  }
  refuse_aggregate_syntax(call);
  if (call.over) {
    throw Error(sqlstate::wrong_object_type,
                fmt::format("OVER specified, but {} is not a window function", call.name));
  }
  auto chosen = choose_candidate(scope, expr, candidates);
  if (auto* use = std::get_if<FunctionUse>(&chosen)) return expand_as_value(scope, std::move(*use));
  return as_call(scope, std::get<ResolvedCall>(std::move(chosen)));
}

Expr bind_merge_action(const Scope& scope) {
  for (const Scope* level = &scope; level != nullptr; level = level->parent) {
    for (const Range& range : level->ranges) {
      if (range.name == merge_action_range) return range.columns.front().value;
    }
  }
  throw Error(sqlstate::syntax_error,
              "MERGE_ACTION() can only be used in the RETURNING list of a MERGE command");
}

}  // namespace

Expr use_generator(Scope& scope, ResolvedCall call) {
  if (!scope.clause.generators) {
    throw Error(sqlstate::feature_not_supported,
                fmt::format("set-returning functions are not allowed in {}", scope.clause.name))
        .with_hint(
            "You might be able to move the set-returning function into a LATERAL FROM item.");
  }
  const auto value_of = [&](const GeneratorUse& use) {
    std::vector<NamedExpr> columns = scope.read(use.call.outputs);
    Expr first = columns[0].value;
    if (columns.size() == 1) return first;
    // The first column is NULL only where a longer call beside this one has padded it.
    return only_if(not_null_expr(std::move(first)), row_expr(std::move(columns)));
  };
  std::vector<Slot> inputs;
  for (const Expr& argument : call.arguments) {
    for (const Slot slot : scope.plans().inputs(argument)) inputs.push_back(slot);
  }
  GeneratorUse use{{call.function, std::move(call.arguments), {}, call.result}};
  for (const GeneratorUse& earlier : scope.generators) {
    if (earlier.call.function == call.function && earlier.call.arguments == use.call.arguments) {
      return value_of(earlier);
    }
    if (std::ranges::find_first_of(inputs, earlier.call.outputs) != inputs.end()) {
      use.nesting = std::max(use.nesting, earlier.nesting + 1);
    }
  }
  if (call.outputs.empty()) call.outputs = {{call.function->name, call.result}};
  use.call.outputs = scope.add_slots(call.outputs);
  return value_of(scope.generators.emplace_back(std::move(use)));
}

std::vector<Expr> bind_arguments(Scope& scope, const syntax::Expr& call) {
  const auto& written = *call.as<syntax::FunctionCall>();
  if (call.operands.size() > max_arguments) {
    throw Error(sqlstate::too_many_arguments,
                fmt::format("cannot pass more than {} arguments to a function", max_arguments));
  }
  std::vector<Expr> arguments = bind_values(scope, call.operands);
  if (written.name == "make_interval") {
    return make_interval_arguments(written, std::move(arguments));
  }
  if (!written.argument_names.empty()) {
    throw unsupported(fmt::format("calling {} with named arguments", written.name));
  }
  if (written.variadic) {
    if (!call.operands.back().is(syntax::Form::array)) {
      throw unsupported("VARIADIC before anything but ARRAY[...]");
    }
    const Expr array = std::move(arguments.back());
    arguments.pop_back();
    arguments.insert(arguments.end(), array.operands.begin(), array.operands.end());
  }
  return arguments;
}

Expr bind_call(Scope& scope, const syntax::Expr& expr) {
  const auto& call = *expr.as<syntax::FunctionCall>();
  if (call.name == syntax::lack_marker && expr.operands.size() == 1) {
    if (const auto* message = expr.operands[0].as<syntax::Literal>())
      throw lack_error(message->text);
  }
  if (std::optional<Expr> value = bind_defined_call(scope, expr)) return std::move(*value);
  if (call.name == "current_schema" && expr.operands.empty()) {
    return bind_current_schemas(scope, std::nullopt);
  }
  if (call.name == "current_schemas" && expr.operands.size() == 1) {
    const Expr flag = bind_condition(scope, expr.operands[0], {"current_schemas"});
    if (!flag.is_constant()) throw unsupported("current_schemas of what is not a constant");
    return bind_current_schemas(scope, flag.value == 1);
  }
  if (call.name.find('.') != std::string::npos) {
    throw Error(sqlstate::undefined_function, fmt::format("function {} does not exist", call.name));
  }
  if (call.name == "merge_action" && expr.operands.empty()) return bind_merge_action(scope);
  if (call.over) return bind_window_call(scope, expr);
  if (is_window_function(call.name)) {
    if (call.within_group && (call.name.ends_with("rank") || call.name == "cume_dist")) {
      return bind_hypothetical_aggregate(scope, expr);
    }
    throw Error(sqlstate::wrong_object_type,
                fmt::format("window function {} requires an OVER clause", call.name));
  }
  if (names_aggregate(call.name)) return bind_aggregate(scope, expr);

  std::vector<Expr> arguments = bind_arguments(scope, expr);
  if (arguments.size() == 1) {
    if (std::optional<Expr> value = bind_type_call(scope, call.name, arguments[0])) {
      refuse_aggregate_syntax(call);
      return std::move(*value);
    }
  }
  ResolvedCall resolved = resolve_function(scope.binder, call.name, std::move(arguments));
  refuse_aggregate_syntax(call);
  return as_call(scope, std::move(resolved));
}

}  // namespace kleene::engine::inline sql
