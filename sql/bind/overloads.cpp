#include "sql/bind/overloads.h"

#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/coercion.h"
#include "sql/bind/functions/recorded.h"
#include "sql/bind/types.h"
#include "values/compare.h"

namespace kleene::engine::inline sql {
namespace {

using Overloads = std::vector<const Function*>;

const Type& parameter_at(const Function& function, std::size_t position) {
  return function.parameters[std::min(position, function.parameters.size() - 1)];
}

// What a call's arguments make of an overload's polymorphic types.
struct Instance {
  Type element;     // anyelement; unknown if only untyped arguments bear on it.
  Type compatible;  // anycompatible

  Type resolve(const Type& declared, const Type& argument = {}) const {
    const auto or_text = [](const Type& type) {
      return type.id == TypeId::unknown ? Type(TypeId::text) : type;
    };
    switch (declared.id) {
      case TypeId::any:
        return or_text(argument);
      case TypeId::anyelement:
      case TypeId::anynonarray:
        return or_text(element);
      case TypeId::anyarray:
        if (element.id != TypeId::unknown) return array_of(element);
        throw Error(sqlstate::datatype_mismatch,
                    "could not determine polymorphic type because input has type unknown");
      case TypeId::anycompatible:
        return compatible;
      case TypeId::anycompatiblearray:
        return array_of(compatible);
      default:
        return declared;
    }
  }
};

// min and max are declared for any type here, and only for these in PostgreSQL.
bool has_extremes(const Type& type) {
  return type.id == TypeId::enumeration || type.id == TypeId::bytea ||
         (type.id != TypeId::boolean && category_of(type) != TypeCategory::other);
}

// None if the overload cannot take arguments of these types.
std::optional<Instance> instantiate(const Function& function, std::span<const Type> types) {
  std::vector<Type> elements;
  std::vector<Type> compatibles;
  bool element_in_array = false;
  bool compatible_in_array = false;
  for (std::size_t i = 0; i < types.size(); ++i) {
    const Type& parameter = parameter_at(function, i);
    const TypeId id = parameter.id;
    const bool takes_array = id == TypeId::anyarray || id == TypeId::anycompatiblearray;
    element_in_array = element_in_array || id == TypeId::anyarray || id == TypeId::anynonarray;
    compatible_in_array = compatible_in_array || id == TypeId::anycompatiblearray;
    if (id == TypeId::any || types[i].id == TypeId::unknown) continue;
    if (id < TypeId::any) {
      if (!casts_implicitly(types[i], parameter)) return std::nullopt;
      continue;
    }
    if (takes_array && types[i].id != TypeId::array) return std::nullopt;
    (id >= TypeId::anycompatible ? compatibles : elements)
        .push_back(without_modifier(takes_array ? element_of(types[i]) : types[i]));
  }
  const std::optional<Type> compatible = find_common_type(compatibles);
  Type element = elements.empty() ? Type() : elements[0];
  if (!compatible || std::ranges::count(elements, element) != std::ssize(elements) ||
      (element_in_array && element.id == TypeId::array) ||
      (compatible_in_array && compatible->id == TypeId::array)) {
    return std::nullopt;
  }
  if (function.is_aggregate() &&
      (function.properties.role == Role::least || function.properties.role == Role::greatest)) {
    if (!has_extremes(element)) return std::nullopt;
    if (element.id == TypeId::varchar) element = TypeId::text;
  }
  return Instance{element, *compatible};
}

void keep_highest(Overloads& overloads, FunctionRef<int(const Function&)> score) {
  int best = 0;
  for (const Function* overload : overloads) best = std::max(best, score(*overload));
  std::erase_if(overloads, [&](const Function* overload) { return score(*overload) < best; });
}

// How many of the typed arguments the overload takes as they are, or as their preferred type.
int count_matches(const Function& function, std::span<const Type> types, bool or_preferred) {
  int matches = 0;
  for (std::size_t i = 0; i < types.size(); ++i) {
    const Type& parameter = parameter_at(function, i);
    const bool is_best = is_preferred(parameter) && category_of(parameter) == category_of(types[i]);
    if (parameter == types[i] || (or_preferred && is_best)) ++matches;
  }
  return matches;
}

// Takes each untyped argument for a string if any overload does, or else for the one category that
// all agree on.
void narrow_by_categories(Overloads& overloads, std::span<const Type> types) {
  Overloads kept = overloads;
  for (std::size_t i = 0; i < types.size(); ++i) {
    if (types[i].id != TypeId::unknown) continue;
    const auto category = [&](const Function* f) { return category_of(parameter_at(*f, i)); };
    TypeCategory chosen = category(overloads[0]);
    const auto is_chosen = [&](const Function* f) { return category(f) == chosen; };
    if (!std::ranges::all_of(overloads, is_chosen)) chosen = TypeCategory::string;
    if (std::ranges::none_of(overloads, is_chosen)) return;
    const auto is_best = [&](const Function* f) {
      return is_chosen(f) && is_preferred(parameter_at(*f, i));
    };
    const bool has_best = std::ranges::any_of(overloads, is_best);
    std::erase_if(kept, [&](const Function* f) { return has_best ? !is_best(f) : !is_chosen(f); });
  }
  if (!kept.empty()) overloads = std::move(kept);
}

// The types with each unknown replaced by the one type of all the others; empty if they differ.
std::vector<Type> assume_alike(std::span<const Type> types) {
  Type known;
  for (const Type& type : types) {
    if (type.id == TypeId::unknown) continue;
    if (known.id != TypeId::unknown && known != type) return {};
    known = type;
  }
  return std::vector<Type>(types.size(), known);
}

// The overloads that fit best: one, unless the call is undefined or ambiguous.
Overloads choose(Overloads overloads, const std::vector<Type>& types, bool is_operator) {
  std::erase_if(overloads, [&](const Function* f) {
    return f->variadic ? types.size() < f->parameters.size() : types.size() != f->parameters.size();
  });
  const std::vector<Type> alike = assume_alike(types);
  for (const Function* overload : overloads) {
    if (overload->parameters == types || (is_operator && overload->parameters == alike)) {
      return {overload};
    }
  }
  std::erase_if(overloads, [&](const Function* f) { return !instantiate(*f, types); });
  keep_highest(overloads, [&](const Function& f) { return count_matches(f, types, false); });
  keep_highest(overloads, [&](const Function& f) { return count_matches(f, types, true); });
  if (overloads.size() > 1) narrow_by_categories(overloads, types);
  if (overloads.size() > 1 && !alike.empty()) {
    keep_highest(overloads, [&](const Function& f) { return instantiate(f, alike) ? 1 : 0; });
  }
  keep_highest(overloads, [](const Function& f) { return f.variadic ? 0 : 1; });
  return overloads;
}

std::vector<Type> types_of(std::span<const Expr> values) {
  std::vector<Type> types;
  types.reserve(values.size());
  for (const Expr& value : values) types.push_back(without_modifier(value.type));
  return types;
}

void refuse_opaque(std::string_view operation, std::span<const Type> types) {
  for (const Type& type : types) {
    if (const std::optional<Type> part = opaque_part(type)) throw needs_meaning(operation, *part);
  }
}

// Whether the function compares its arguments or their elements, rather than just moving them.
bool compares_values(const Function& function) {
  static constexpr std::string_view searches[] = {"array_position", "array_positions",
                                                  "array_remove",   "array_replace",
                                                  "array_sort",     "width_bucket"};
  const Role role = function.properties.role;
  return role == Role::least || role == Role::greatest || role == Role::is_element ||
         role == Role::contains || role == Role::is_contained_in || role == Role::overlaps ||
         role == Role::position || std::ranges::count(searches, function.name) > 0;
}

// JSON takes a composite value apart, and has a form of its own for some extensions' types.
void refuse_opaque_in_json(const Binder& binder, std::string_view function, const Type& type) {
  for (std::size_t i = 0; type.fields != nullptr && i < type.fields->size(); ++i) {
    const Type& field = (*type.fields)[i].type;
    if (opaque_part(field)) refuse_opaque_in_json(binder, function, field);
  }
  if (type.named == nullptr) return;
  if (is_composite_text(binder, type) || type.named->name == "hstore" ||
      type.named->name == "geometry") {
    refuse_opaque(function, {&type, 1});
  }
}

ResolvedCall apply_overload(Binder& binder, const Function& function, std::vector<Expr> arguments) {
  const Instance instance = *instantiate(function, types_of(arguments));
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const Type type = instance.resolve(parameter_at(function, i), arguments[i].type);
    if (without_modifier(arguments[i].type) != without_modifier(type)) {
      arguments[i] = cast_to(binder, std::move(arguments[i]), type);
    }
  }
  if (compares_values(function)) refuse_opaque(function.name, types_of(arguments));
  if (function.result.id == TypeId::json || function.result.id == TypeId::jsonb) {
    for (const Expr& argument : arguments)
      refuse_opaque_in_json(binder, function.name, argument.type);
  }
  std::vector<Field> outputs = function.outputs;
  for (Field& output : outputs) output.type = instance.resolve(output.type);
  return {&function, std::move(arguments), instance.resolve(function.result), std::move(outputs)};
}

// As in PostgreSQL's messages: "abs(text)", "text + integer".
std::string call_text(std::string_view name, std::span<const Type> types, bool is_operator) {
  if (is_operator) {
    const std::string left = types.size() == 2 ? type_name(types[0], false) + " " : "";
    return fmt::format("{}{} {}", left, name, type_name(types.back(), false));
  }
  std::string list;
  for (const Type& type : types) list += (list.empty() ? "" : ", ") + type_name(type, false);
  return fmt::format("{}({})", name, list);
}

void refuse_recorded(std::string_view name, Overloads builtins,
                     const std::vector<Function>& recorded, const std::vector<Type>& types,
                     bool is_operator) {
  if (recorded.empty()) return;
  const std::size_t own = builtins.size();
  for (const Function& function : recorded) builtins.push_back(&function);
  const Overloads chosen = choose(builtins, types, is_operator);
  if (chosen.empty() || std::ranges::count(std::span(builtins).first(own), chosen[0]) > 0) return;
  throw unsupported((is_operator ? "operator " : "aggregate ") +
                    call_text(name, types, is_operator));
}

// Kleene has few of PostgreSQL's functions of bytea.
bool starts_with_bytea(std::span<const Type> types) {
  return !types.empty() && types[0].id == TypeId::bytea;
}

Error no_operator(std::string_view name, std::span<const Type> types) {
  refuse_opaque(fmt::format("operator {}", name), types);
  return Error(sqlstate::undefined_function,
               "operator does not exist: " + call_text(name, types, true))
      .with_hint("No operator takes these types. You might need to add explicit type casts.");
}

// Whether PostgreSQL has a function of this name, given that Kleene has none.
bool is_missing_builtin(std::string_view name) {
  static constexpr std::string_view families[] = {
      "pg_",       "json_populate_", "json_to_", "jsonb_path_", "jsonb_populate_",
      "jsonb_to_", "to_ts",          "to_reg",   "ts_",         "txid_",
      "xml",       "xpath",          "has_",     "inet_",       "lo_",
      "range_"};
  static constexpr std::string_view names =
      " array_sample array_shuffle array_to_tsvector bit_count col_description convert crc32"
      " crc32c current_query format_type get_bit hashtext hashtextextended isempty json_agg_strict"
      " json_array json_scalar json_serialize jsonb_agg_strict jsonb_set_lax obj_description"
      " parse_ident phraseto_tsquery plainto_tsquery set_bit set_byte set_config sha224 sha256"
      " sha384 sha512 timeofday to_ascii unistr websearch_to_tsquery ";
  return names.find(fmt::format(" {} ", name)) != std::string_view::npos ||
         std::ranges::any_of(families,
                             [&](std::string_view prefix) { return name.starts_with(prefix); });
}

constexpr std::string_view ambiguity_hint =
    "Several fit equally well. You might need to add explicit type casts.";

}  // namespace

ResolvedCall resolve_function(Binder& binder, std::string_view name, std::vector<Expr> arguments) {
  return resolve_among(binder, name, std::move(arguments), {}, true);
}

ResolvedCall resolve_among(Binder& binder, std::string_view name, std::vector<Expr> arguments,
                           std::span<const Function* const> defined, bool with_builtins) {
  const std::span<const Function* const> hosts = binder.environment.host_functions(name);
  Overloads overloads;
  const auto add = [&](std::span<const Function* const> more, bool hide_each_other) {
    const std::size_t before = overloads.size();
    for (const Function* function : more) {
      const auto hides = [&](const Function* f) { return f->parameters == function->parameters; };
      const std::span earlier(overloads.data(), hide_each_other ? overloads.size() : before);
      if (std::ranges::none_of(earlier, hides)) overloads.push_back(function);
    }
  };
  if (with_builtins) add(hosts, false);
  if (with_builtins) add(find_functions(name), false);
  add(defined, true);
  const std::vector<Type> types = types_of(arguments);
  if (!overloads.empty() && overloads[0]->is_aggregate()) {
    refuse_recorded(name, overloads, recorded_aggregates(binder, name), types, false);
  }
  const Overloads chosen = choose(overloads, types, false);
  // PostgreSQL's unnest also takes types that Kleene lacks, so an untyped argument fits several.
  const bool has_rivals =
      name == "unnest" && hosts.empty() && types == std::vector<Type>{TypeId::unknown};
  if (chosen.size() == 1 && !has_rivals)
    return apply_overload(binder, *chosen[0], std::move(arguments));

  const std::string call = call_text(name.substr(name.find('.') + 1), types, false);
  if (!chosen.empty()) {
    throw Error(sqlstate::ambiguous_function, fmt::format("function {} is not unique", call))
        .with_hint(std::string(ambiguity_hint));
  }
  refuse_opaque(fmt::format("function {}", name), types);
  const bool is_unknown = overloads.empty() && with_builtins;
  if (!is_unknown && defined.empty() && starts_with_bytea(types))
    throw unsupported("function " + call);
  const std::optional<Type> constructed = find_type(name);  // As tsrange(a, b) does.
  if (is_unknown && (is_missing_builtin(name) || (constructed && opaque_part(*constructed)))) {
    throw unsupported("function " + call);
  }
  if (is_unknown && binder.catalog().has_any(NameSpace::extension) &&
      binder.path->find_all(binder.catalog(), NameSpace::function, {"", std::string(name)})
          .empty()) {
    throw unsupported("function " + call)
        .with_hint("It is not defined, but may be an extension's.");
  }
  Error error(sqlstate::undefined_function, fmt::format("function {} does not exist", call));
  if (overloads.empty()) throw with_suggestion(std::move(error), name, function_names());
  throw std::move(error).with_hint(
      "No function of that name takes these types. You might need to add explicit type casts.");
}

ResolvedCall resolve_operator(Binder& binder, std::string_view name, std::vector<Expr> operands) {
  const std::span<const Function* const> all = find_functions(name);
  std::vector<Type> types = types_of(operands);
  // `||` would take such a value for text, where PostgreSQL may have an operator of the type's own.
  if (std::ranges::none_of(types, [](const Type& type) { return type.id == TypeId::array; })) {
    refuse_opaque(fmt::format("operator {}", name), types);
  }
  refuse_recorded(name, {all.begin(), all.end()}, recorded_operators(binder, name), types, true);
  Overloads chosen = choose({all.begin(), all.end()}, types, true);
  // Arithmetic on a real and a number of another type is done in double precision.
  if (chosen.size() == 1 && chosen[0]->result.id == TypeId::float4 && assume_alike(types).empty()) {
    chosen = choose({all.begin(), all.end()}, {TypeId::float8, TypeId::float8}, true);
  }
  if (chosen.size() == 1) return apply_overload(binder, *chosen[0], std::move(operands));
  const Catalog& catalog = binder.catalog();
  if (chosen.empty() &&
      ((all.empty() && catalog.has_any(NameSpace::extension)) ||
       (name.ends_with("~~") && starts_with_bytea(types)) ||
       !binder.path->find_all(catalog, NameSpace::recorded, {"", std::string(name)}).empty())) {
    throw unsupported("operator " + call_text(name, types, true));
  }
  if (chosen.empty()) throw no_operator(name, types);
  throw Error(sqlstate::ambiguous_function,
              "operator is not unique: " + call_text(name, types, true))
      .with_hint(std::string(ambiguity_hint));
}

void refuse_recorded_comparison(Binder& binder, std::string_view name, const Type& left,
                                const Type& right, const std::optional<Type>& common) {
  const std::vector<Function> recorded = recorded_operators(binder, name);
  if (recorded.empty()) return;
  Function builtin;
  builtin.parameters.assign(2, common.value_or(Type()));
  refuse_recorded(name, common ? Overloads{&builtin} : Overloads(), recorded,
                  {without_modifier(left), without_modifier(right)}, true);
}

Error undefined_operator(std::string_view name, const Type& left, const Type& right) {
  return no_operator(name, std::vector<Type>{left, right});
}

Expr internal_call(std::string_view name, std::vector<Expr> arguments, Type result) {
  return call_expr(*find_functions(name).front(), std::move(arguments), std::move(result));
}

}  // namespace kleene::engine::inline sql
