// The parameters and the result of a function that the catalog keeps as text.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "sql/bind/types.h"
#include "sql/syntax/object_definition.h"

namespace kleene::engine::inline sql {

// The offsets in a stored function count as if this stood before its text.
std::string function_prefix(const FunctionDefinition& function);
syntax::CreateFunction parse_function(const FunctionDefinition& function);

struct FunctionInput : Field {
  ObjectPointer domain;
  bool is_variadic = false;  // Its type is the array's.
  std::optional<syntax::Expr> default_value;
  ObjectId declared = 0;  // The domain or the row type that it is declared with, if any.
};

// Types have no modifiers, may be polymorphic, and are records where they name a row.
struct FunctionSignature {
  std::vector<FunctionInput> inputs;
  Type result;
  std::string result_name;  // Of a lone OUT parameter.
  ObjectPointer result_domain;
};

// The types of a function that can never be called need not exist.
FunctionSignature bind_signature(Binder& binder, const syntax::CreateFunction& function);
// The same for the types in a list that names a function, as after DROP FUNCTION.
std::vector<FunctionInput> bind_inputs(Binder& binder, std::span<const syntax::TypeName> names);

// Rows are the same only if their fields are.
bool is_same_type(const Type& a, const Type& b);
bool has_inputs(const FunctionSignature& signature, std::span<const FunctionInput> inputs);

Expr bind_default_argument(Binder& binder, const FunctionInput& input);

// A function of the catalog, read.
struct StoredFunction {
  ObjectPointer object;
  syntax::CreateFunction written;
  FunctionSignature signature;
};
std::shared_ptr<const StoredFunction> stored_function(Binder& binder, const ObjectPointer& object);

}  // namespace kleene::engine::inline sql
