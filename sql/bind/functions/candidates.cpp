#include "sql/bind/functions/candidates.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "sql/bind/expressions/forms.h"

namespace kleene::engine::inline sql {
namespace {

// A function as one call sees it, with a parameter for each argument that is written.
struct Arrangement {
  std::shared_ptr<const StoredFunction> function;
  Function overload;
  std::vector<std::size_t> inputs;  // By argument.
  bool gathers = false;             // The last arguments go into a VARIADIC array.
};

Type variadic_element(const Type& array) {
  if (array.id == TypeId::anyarray) return TypeId::anyelement;
  if (array.id == TypeId::anycompatiblearray) return TypeId::anycompatible;
  return array.id == TypeId::array ? element_of(array) : array;
}

std::optional<Arrangement> arrange(const std::shared_ptr<const StoredFunction>& function,
                                   const syntax::FunctionCall& call, std::size_t count) {
  const FunctionSignature& signature = function->signature;
  const std::vector<FunctionInput>& inputs = signature.inputs;
  Arrangement result{function, {.name = call.name, .result = signature.result}};
  if (signature.result.fields != nullptr) result.overload.outputs = *signature.result.fields;
  result.gathers = !inputs.empty() && inputs.back().is_variadic && !call.variadic &&
                   call.argument_names.empty() && count >= inputs.size();
  std::vector<bool> is_given(inputs.size());
  for (std::size_t argument = 0; argument < count; ++argument) {
    std::size_t input = result.gathers ? std::min(argument, inputs.size() - 1) : argument;
    if (!call.argument_names.empty() && !call.argument_names[argument].empty()) {
      input =
          std::ranges::find(inputs, call.argument_names[argument], &Field::name) - inputs.begin();
    }
    if (input >= inputs.size() || (is_given[input] && !result.gathers)) return std::nullopt;
    is_given[input] = true;
    result.inputs.push_back(input);
    const bool is_gathered = result.gathers && inputs[input].is_variadic;
    const Type& type = inputs[input].type;
    result.overload.parameters.push_back(is_gathered ? variadic_element(type) : type);
  }
  for (std::size_t input = 0; input < inputs.size(); ++input) {
    if (!is_given[input] && !inputs[input].default_value) return std::nullopt;
  }
  return result;
}

Expr default_argument(Binder& binder, const FunctionInput& input) {
  const InStoredText stored(binder);
  return without_offsets([&] { return bind_default_argument(binder, input); });
}

FunctionUse use_of(Scope& scope, const Arrangement& chosen, ResolvedCall call) {
  const std::vector<FunctionInput>& inputs = chosen.function->signature.inputs;
  std::vector<std::vector<Expr>> given(inputs.size());
  for (std::size_t argument = 0; argument < call.arguments.size(); ++argument) {
    given[chosen.inputs[argument]].push_back(std::move(call.arguments[argument]));
  }
  FunctionUse use{
      chosen.function, {}, call.outputs.empty() ? call.result : record_of(call.outputs)};
  if (call.result.id == TypeId::array) use.result = call.result;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    Expr value = given[i].empty() ? default_argument(scope.binder, inputs[i]) : given[i][0];
    if (chosen.gathers && inputs[i].is_variadic) {
      value = internal_call("kleene.array", std::move(given[i]), array_of(value.type));
    }
    if (inputs[i].type.id == TypeId::record && value.type.fields != nullptr) {
      value = fit_record(scope, std::move(value), inputs[i].type);
    } else if (inputs[i].type.fields != nullptr) {
      value.type.fields = inputs[i].type.fields;
    }
    if (inputs[i].domain != nullptr) {
      value = held_to_domain(scope.binder, reusable(scope, std::move(value)), *inputs[i].domain);
    }
    use.arguments.push_back(std::move(value));
  }
  return use;
}

// A value does not carry its domain or the name of its row type, which may be all that tells two
// functions apart.
void refuse_twin(Binder& binder, const Arrangement& chosen, const Arrangement& other, int offset) {
  const auto declared = [](const Arrangement& one) {
    return [&one](std::size_t input) { return one.function->signature.inputs[input].declared; };
  };
  if (chosen.overload.parameters != other.overload.parameters ||
      std::ranges::equal(chosen.inputs, other.inputs, {}, declared(chosen), declared(other))) {
    return;
  }
  binder.note_name(other.function->object, offset);
  throw unsupported(fmt::format("choosing an overload of {} by a domain or a row type",
                                chosen.function->object->described()));
}

void refuse_hidden_builtin(const Binder& binder, const Function& builtin,
                           const Arrangement& other) {
  const CatalogObject& object = *other.function->object;
  if (builtin.parameters != other.overload.parameters ||
      !binder.path->precedes_builtins(object.schema))
    return;
  throw unsupported(fmt::format("hiding a built-in function behind {}", object.described()))
      .with_hint("Write the schema in the call.");
}

}  // namespace

FunctionCandidates find_candidates(Binder& binder, const syntax::FunctionCall& call) {
  const Catalog& catalog = binder.catalog();
  if (call.schema == "pg_catalog") return {};
  if (!call.schema.empty() && call.schema != "pg_temp" && !catalog.has_schema(call.schema)) {
    if (call.schema != "information_schema") throw undefined_schema(call.schema);
    throw unsupported(fmt::format("function {}.{}", call.schema, call.name));
  }
  FunctionCandidates candidates;
  if (!catalog.has_any(NameSpace::function) && call.schema.empty()) return candidates;
  for (const ObjectPointer& object :
       binder.path->find_all(catalog, NameSpace::function, {call.schema, call.name})) {
    candidates.push_back(stored_function(binder, object));
  }
  // An extension's functions may be in any schema.
  if (candidates.empty() && !call.schema.empty() && call.schema != public_schema &&
      !catalog.has_any(NameSpace::extension)) {
    throw Error(sqlstate::undefined_function,
                fmt::format("function {}.{} does not exist", call.schema, call.name));
  }
  return candidates;
}

std::variant<FunctionUse, ResolvedCall> choose_candidate(Scope& scope, const syntax::Expr& call,
                                                         const FunctionCandidates& candidates) {
  const auto& written = *call.as<syntax::FunctionCall>();
  std::deque<Arrangement> arranged;
  std::vector<const Function*> overloads;
  for (const auto& function : candidates) {
    if (auto arrangement = arrange(function, written, call.operands.size())) {
      overloads.push_back(&arranged.emplace_back(std::move(*arrangement)).overload);
    }
  }
  const bool excludes_builtins =
      !written.schema.empty() || !written.argument_names.empty() || written.variadic;
  ResolvedCall resolved = resolve_among(
      scope.binder, written.name, bind_values(scope, call.operands), overloads, !excludes_builtins);
  for (const Arrangement& one : arranged) {
    if (&one.overload != resolved.function) continue;
    scope.binder.note_name(one.function->object, call.offset);
    for (const Arrangement& other : arranged) refuse_twin(scope.binder, one, other, call.offset);
    return use_of(scope, one, std::move(resolved));
  }
  for (const Arrangement& other : arranged)
    refuse_hidden_builtin(scope.binder, *resolved.function, other);
  return resolved;
}

}  // namespace kleene::engine::inline sql
