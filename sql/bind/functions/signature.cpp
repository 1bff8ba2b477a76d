#include "sql/bind/functions/signature.h"

#include <fmt/core.h>

#include <algorithm>
#include "sql/bind/coercion.h"
#include "sql/bind/expression.h"
#include "sql/syntax/parser.h"

namespace kleene::engine::inline sql {
namespace {

std::optional<TypeId> polymorphic_type(std::string_view name) {
  constexpr std::pair<std::string_view, TypeId> types[] = {
      {"any", TypeId::any},
      {"anyelement", TypeId::anyelement},
      {"anyenum", TypeId::anyelement},
      {"anynonarray", TypeId::anynonarray},
      {"anyarray", TypeId::anyarray},
      {"anycompatible", TypeId::anycompatible},
      {"anycompatiblenonarray", TypeId::anycompatible},
      {"anycompatiblearray", TypeId::anycompatiblearray}};
  for (const auto& [spelling, id] : types) {
    if (spelling == name) return id;
  }
  return std::nullopt;
}

DeclaredType parameter_type(Binder& binder, const syntax::TypeName& name, bool must_exist) {
  if (const std::optional<TypeId> id = polymorphic_type(name.name)) return {*id};
  DeclaredType declared;
  try {
    declared = bind_declared_type(binder, name);
  } catch (const Error& error) {
    const bool is_pseudo = name.name == "void" || name.name.starts_with("any");
    if ((must_exist && !is_pseudo) || error.code == sqlstate::query_canceled) throw;
    return {named_type(TypeId::opaque, {.name = name.name + (name.is_array ? "[]" : "")})};
  }
  if (declared.row != nullptr) {
    const Type row = record_of(declared.row->fields());
    declared.type = name.is_array ? array_of(row) : row;
  }

  declared.type = without_modifier(declared.type);
  return declared;
}

// The elements of an array are not held to their domain.
FunctionInput input_of(const DeclaredType& declared, const syntax::TypeName& written) {
  FunctionInput input{{"", declared.type}, written.is_array ? nullptr : declared.domain};
  if (declared.row != nullptr) input.declared = declared.row->id;
  if (declared.domain != nullptr) input.declared = declared.domain->id;
  return input;
}

}  // namespace

std::string function_prefix(const FunctionDefinition& function) {
  return fmt::format("CREATE {} f", function.kind);
}

syntax::CreateFunction parse_function(const FunctionDefinition& function) {
  syntax::Statement statement = syntax::parse_statement(function_prefix(function) + function.sql);
  auto* definition = std::get_if<syntax::Definition>(&statement.node);
  if (auto* read = definition ? std::get_if<syntax::CreateFunction>(definition) : nullptr) {
    return std::move(*read);
  }
  throw Error(sqlstate::syntax_error, "a function was expected");
}

FunctionSignature bind_signature(Binder& binder, const syntax::CreateFunction& function) {
  using Mode = syntax::FunctionParameter::Mode;
  FunctionSignature signature;
  std::vector<Field> outputs;
  for (const syntax::FunctionParameter& parameter : function.parameters) {
    const DeclaredType declared = parameter_type(binder, parameter.type, function.lack.empty());
    if (parameter.mode != Mode::out) {
      FunctionInput& input = signature.inputs.emplace_back(input_of(declared, parameter.type));
      input.name = parameter.name;
      input.is_variadic = parameter.mode == Mode::variadic;
      input.default_value = parameter.default_value;
    }
    if (parameter.mode != Mode::out && parameter.mode != Mode::inout) continue;
    const std::string unnamed = fmt::format("column{}", outputs.size() + 1);
    outputs.push_back({parameter.name.empty() ? unnamed : parameter.name, declared.type});
    signature.result_name = outputs.size() == 1 ? parameter.name : "";
  }
  if (function.result) {
    const DeclaredType declared = parameter_type(binder, *function.result, function.lack.empty());
    signature.result = declared.type;
    signature.result_domain = input_of(declared, *function.result).domain;
  }
  if (!outputs.empty())
    signature.result = outputs.size() == 1 ? outputs[0].type : record_of(outputs);
  return signature;
}

std::vector<FunctionInput> bind_inputs(Binder& binder, std::span<const syntax::TypeName> names) {
  std::vector<FunctionInput> inputs;
  for (const syntax::TypeName& name : names) {
    inputs.push_back(input_of(parameter_type(binder, name, false), name));
  }
  return inputs;
}

bool is_same_type(const Type& a, const Type& b) {
  if (a != b || a.fields == nullptr || b.fields == nullptr) return a == b && a.fields == b.fields;
  return std::ranges::equal(*a.fields, *b.fields, [](const Field& x, const Field& y) {
    return x.name == y.name && x.type == y.type;
  });
}

bool has_inputs(const FunctionSignature& signature, std::span<const FunctionInput> inputs) {
  return std::ranges::equal(signature.inputs, inputs, [](const auto& a, const auto& b) {
    return a.declared == b.declared && is_same_type(a.type, b.type);
  });
}

Expr bind_default_argument(Binder& binder, const FunctionInput& input) {
  const Override no_parameters(binder.allows_parameters, false);
  Expr value = bind_row_expr(binder, *input.default_value, "DEFAULT expressions");
  if (input.type.id >= TypeId::any) return settle_type(binder, std::move(value));
  return cast_to(binder, std::move(value), input.type, CastContext::assignment);
}

std::shared_ptr<const StoredFunction> stored_function(Binder& binder, const ObjectPointer& object) {
  std::shared_ptr<const StoredFunction>& known = binder.functions[object->id];
  if (known != nullptr) return known;
  const InStoredText stored(binder);
  return known = without_offsets([&] {
           StoredFunction function{object, parse_function(*object->as<FunctionDefinition>())};
           function.signature = bind_signature(binder, function.written);
           return std::make_shared<const StoredFunction>(std::move(function));
         });
}

}  // namespace kleene::engine::inline sql
