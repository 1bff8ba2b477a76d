// Binds calls with OVER: the function, its window and its frame.
#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/overloads.h"
#include "values/compare.h"
#include "values/text_form.h"

namespace kleene::engine::inline sql {
namespace {

struct WindowFunction {
  std::string_view name;
  WindowKind kind;
  std::size_t least_arguments = 0;
  std::size_t most_arguments = 0;
  TypeId result = TypeId::unknown;  // Unknown: that of the first argument.
};

constexpr WindowFunction window_functions[] = {
    {"row_number", WindowKind::row_number, 0, 0, TypeId::int8},
    {"rank", WindowKind::rank, 0, 0, TypeId::int8},
    {"dense_rank", WindowKind::dense_rank, 0, 0, TypeId::int8},
    {"percent_rank", WindowKind::percent_rank, 0, 0, TypeId::float8},
    {"cume_dist", WindowKind::cume_dist, 0, 0, TypeId::float8},
    {"ntile", WindowKind::ntile, 1, 1, TypeId::int4},
    {"lag", WindowKind::lag, 1, 3},
    {"lead", WindowKind::lead, 1, 3},
    {"first_value", WindowKind::first_value, 1, 1},
    {"last_value", WindowKind::last_value, 1, 1},
    {"nth_value", WindowKind::nth_value, 2, 2},
};

const WindowFunction* find_window_function(std::string_view name) {
  const auto* found = std::ranges::find(window_functions, name, &WindowFunction::name);
  return found == std::end(window_functions) ? nullptr : found;
}

// Casts the arguments, and returns the type of the result.
Type type_window_function(Binder& binder, const WindowFunction& function,
                          std::vector<Expr>& given) {
  const auto mismatch = [&] {
    return Error(sqlstate::undefined_function,
                 fmt::format("window function {} does not take these arguments", function.name));
  };
  if (given.size() < function.least_arguments || given.size() > function.most_arguments) {
    throw mismatch();
  }
  std::optional<Type> type = function.result;
  if (function.result == TypeId::unknown) {
    type = find_common_type(std::vector{given[0].type, given[given.size() == 3 ? 2 : 0].type});
  }
  if (!type) throw mismatch();
  type->modifier = -1;
  for (std::size_t i = 0; i < given.size(); ++i) {
    const Type wanted = i == 1 ? TypeId::int4 : *type;
    if (!casts_implicitly(given[i].type, wanted)) throw mismatch();
    given[i] = cast_to(binder, std::move(given[i]), wanted);
  }
  return *type;
}

// A window, with what it takes from the one that it names.
struct WindowParts {
  std::span<const syntax::Expr> partition;
  std::span<const syntax::SortItem> order;
  const syntax::WindowFrame* frame = nullptr;
};

WindowParts resolve_window(std::span<const syntax::WindowSpec> named,
                           const syntax::WindowSpec& spec);

// A window may name only those before it.
WindowParts find_window(std::span<const syntax::WindowSpec> named, const std::string& name) {
  const auto found = std::ranges::find(named, name, &syntax::WindowSpec::name);
  if (found == named.end()) {
    throw Error(sqlstate::undefined_object, fmt::format("window \"{}\" does not exist", name));
  }
  return resolve_window({named.begin(), found}, *found);
}

WindowParts resolve_window(std::span<const syntax::WindowSpec> named,
                           const syntax::WindowSpec& spec) {
  WindowParts parts{spec.partition, spec.order, spec.frame ? &*spec.frame : nullptr};
  if (spec.base.empty()) return parts;
  const WindowParts base = find_window(named, spec.base);
  const auto refuse = [&](std::string_view verb, std::string_view reason = "") {
    throw Error(sqlstate::windowing_error,
                fmt::format("cannot {} window \"{}\"{}", verb, spec.base, reason))
        .at(spec.offset);
  };
  if (!parts.partition.empty()) refuse("override PARTITION BY clause of");
  if (!parts.order.empty() && !base.order.empty()) refuse("override ORDER BY clause of");
  if (base.frame != nullptr) refuse("copy", " because it has a frame clause");
  return {base.partition, parts.order.empty() ? base.order : parts.order, parts.frame};
}

ColumnId add_input(WindowUse& use, Expr value) {
  use.inputs.push_back(std::move(value));
  return static_cast<ColumnId>(use.inputs.size() - 1);
}

// The types in which a RANGE frame over `key` measures: that of its distances, and of its bounds.
std::pair<Type, Type> range_types(const Type& key) {
  if (key.id >= TypeId::int2 && key.id <= TypeId::int8) return {TypeId::int8, TypeId::int8};
  if (key.id == TypeId::float4) return {TypeId::float8, TypeId::float8};
  if (category_of(key) == TypeCategory::number) return {key.id, key.id};
  if (key.id == TypeId::date) return {TypeId::interval, TypeId::timestamp};
  // As an interval, a time does not wrap round at midnight.
  if (key.id == TypeId::time || key.id == TypeId::interval) {
    return {TypeId::interval, TypeId::interval};
  }
  if (category_of(key) == TypeCategory::datetime) return {TypeId::interval, key.id};
  throw unsupported("RANGE with offset PRECEDING/FOLLOWING for column type " +
                    type_name(key, false));
}

// The sort key's value at a bound of a RANGE frame.
Expr range_bound(Scope& scope, WindowUse& use, Frame& frame, const syntax::WindowBound& bound) {
  if (use.window.order.size() != 1) {
    throw Error(sqlstate::windowing_error,
                "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column");
  }
  const SortKey order = use.window.order[0];
  const auto [distance_type, key_type] = range_types(use.inputs[order.column].type);
  const Expr key = cast_to(scope.binder, use.inputs[order.column], key_type);
  frame.range_key = add_input(use, key);
  Expr distance = bind_invariant(scope, *bound.distance, "RANGE");
  if (!casts_implicitly(distance.type, distance_type)) {
    throw unsupported(fmt::format("RANGE over type {} with an offset of type {}",
                                  type_name(key.type), type_name(distance.type)));
  }
  distance = fold_constant(scope.binder, cast_to(scope.binder, std::move(distance), distance_type));
  if (distance.is_constant()) {
    if (distance.value == null_word) {
      throw Error(sqlstate::null_value_not_allowed, "frame offset must not be null");
    }
    const Word zero = parse_value(scope.heap(), distance_type, "0");
    if (compare_values(scope.heap(), distance_type, distance.value, zero) < 0) {
      throw Error(sqlstate::invalid_preceding_or_following_size,
                  "invalid preceding or following size in window function");
    }
  }
  const bool lower = (bound.kind == syntax::WindowBound::Kind::preceding) != order.descending;
  return apply_operator(scope, lower ? "-" : "+", key, std::move(distance));
}

Frame bind_frame(Scope& scope, WindowUse& use, const syntax::WindowFrame& written) {
  Frame frame{.unit = static_cast<Frame::Unit>(written.unit),
              .exclude = static_cast<Frame::Exclude>(written.exclude)};
  if (frame.unit == Frame::Unit::groups && use.window.order.empty()) {
    throw Error(sqlstate::windowing_error, "GROUPS mode requires an ORDER BY clause");
  }
  const auto bind_bound = [&](const syntax::WindowBound& bound) -> FrameBound {
    const auto kind = static_cast<FrameBound::Kind>(bound.kind);
    if (!bound.distance) return {kind};
    if (frame.unit == Frame::Unit::range) {
      return {kind, add_input(use, range_bound(scope, use, frame, bound))};
    }
    const std::string_view clause = frame.unit == Frame::Unit::rows ? "ROWS" : "GROUPS";
    return {kind, add_input(use, bind_row_count(scope, *bound.distance, clause))};
  };
  frame.start = bind_bound(written.start);
  frame.end = bind_bound(written.end);
  return frame;
}

// The window, with one call whose frame alone is set.
WindowUse bind_window(Scope& scope, const WindowParts& parts) {
  WindowUse use;
  const auto add_key = [&](const syntax::Expr& written, bool for_ordering) {
    Expr key = bind_expr(scope, written, {.name = "window definitions", .aggregates = true});
    require_comparable(key.type, for_ordering, written.offset);
    return add_input(use, settle_type(scope.binder, std::move(key)));
  };
  for (const syntax::Expr& key : parts.partition) {
    use.window.partition.push_back(add_key(key, false));
  }
  for (const syntax::SortItem& item : parts.order) {
    use.window.order.push_back({add_key(item.key, true), item.descending, item.nulls_first});
  }
  const Frame frame = parts.frame != nullptr ? bind_frame(scope, use, *parts.frame) : Frame{};
  use.window.calls.push_back({.frame = frame});
  return use;
}

void bind_window_function(Scope& scope, const syntax::Expr& expr, WindowUse& use) {
  const auto& written = *expr.as<syntax::FunctionCall>();
  const Override within(scope.clause, {.name = "window function calls", .aggregates = true});
  std::vector<Expr> arguments = bind_arguments(scope, expr);
  WindowCall& call = use.window.calls[0];
  if (const WindowFunction* function = find_window_function(written.name)) {
    if (written.filter) throw unsupported("FILTER for a window function that is not an aggregate");
    call.kind = function->kind;
    call.call.result = type_window_function(scope.binder, *function, arguments);
  } else {
    ResolvedCall resolved = resolve_function(scope.binder, written.name, std::move(arguments));
    if (!resolved.function->is_aggregate()) {
      throw Error(sqlstate::wrong_object_type,
                  fmt::format("OVER specified, but {} is not a window function nor an aggregate "
                              "function",
                              written.name));
    }
    call.call.function = resolved.function;
    call.call.result = resolved.result;
    arguments = std::move(resolved.arguments);
  }
  if (written.filter) {
    const Expr filter = reusable(scope, bind_condition(scope, *written.filter, {"FILTER", true}));
    call.call.filter = add_input(use, filter);
    for (Expr& argument : arguments) {
      if (scope.plans().can_fail(argument)) argument = only_if(filter, std::move(argument));
    }
  }
  for (Expr& argument : arguments) {
    call.call.arguments.push_back(add_input(use, std::move(argument)));
  }
}

}  // namespace

bool is_window_function(std::string_view name) { return find_window_function(name) != nullptr; }

Expr bind_window_call(Scope& scope, const syntax::Expr& expr) {
  const auto& written = *expr.as<syntax::FunctionCall>();
  if (!scope.clause.windows) {
    const bool in_aggregate = scope.clause.name == "aggregate function calls";
    throw Error(in_aggregate ? sqlstate::grouping_error : sqlstate::windowing_error,
                fmt::format("window functions are not allowed in {}", scope.clause.name));
  }
  if (written.distinct) throw unsupported("DISTINCT in a window function");
  if (!written.order.empty()) throw unsupported("an aggregate's ORDER BY in a window function");
  const syntax::WindowSpec& over = *written.over;
  WindowUse use =
      bind_window(scope, over.name.empty() ? resolve_window(scope.named_windows, over)
                                           : find_window(scope.named_windows, over.name));
  bind_window_function(scope, expr, use);
  for (const WindowUse& earlier : scope.windows) {
    if (earlier.inputs == use.inputs && earlier.window == use.window) {
      return scope.plans().read(earlier.result);
    }
  }
  use.result = scope.add_slot(written.name, use.window.calls[0].call.result);
  return scope.plans().read(scope.windows.emplace_back(std::move(use)).result);
}

void check_named_windows(Scope& scope) {
  const std::span<const syntax::WindowSpec> named = scope.named_windows;
  for (std::size_t i = 0; i < named.size(); ++i) {
    located(named[i].offset, [&] {
      if (std::ranges::count(named.first(i), named[i].name, &syntax::WindowSpec::name) > 0) {
        throw Error(sqlstate::windowing_error,
                    fmt::format("window \"{}\" is already defined", named[i].name));
      }
      bind_window(scope, resolve_window(named.first(i), named[i]));
    });
  }
}

}  // namespace kleene::engine::inline sql
