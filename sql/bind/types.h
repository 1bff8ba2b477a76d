// Finds the types that SQL names: built-in ones, the catalog's, and an extension's.
#pragma once

#include "sql/bind/binder.h"

namespace kleene::engine::inline sql {

struct DeclaredType {
  Type type;             // For a domain, its base type.
  ObjectPointer domain;  // Of the value, or of an array's elements.
  // The table, view or composite type whose row it is. `type` is then opaque.
  ObjectPointer row;
  bool is_assumed = false;  // Nothing defines it, so it is taken for an extension's.
};

DeclaredType bind_declared_type(Binder& binder, const syntax::TypeName& name);
Type bind_type(Binder& binder, const syntax::TypeName& name);

// The name that reads back as this type or domain under any search path that has `public`.
std::string type_sql(const QualifiedName& name);

// Whether the type, or its element, is a composite or a row type whose values are kept as text.
bool is_composite_text(const Binder& binder, const Type& type);

// `value`, which raises 23502 or 23514 where it breaks one of the domain's constraints. It is
// copied, so it must be cheap and not volatile.
Expr held_to_domain(Binder& binder, Expr value, const CatalogObject& domain);

// One of the domain's checks, or its default. Variable 0 is VALUE.
Expr bind_domain_check(Binder& binder, const CatalogObject& domain, const syntax::Expr& check);

// An expression of `value`'s type that raises `error` if it is ever computed.
Expr raising(Binder& binder, const Error& error, Expr value);

}  // namespace kleene::engine::inline sql
