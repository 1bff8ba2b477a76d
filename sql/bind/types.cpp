#include "sql/bind/types.h"

#include <fmt/core.h>

#include "datalog/ir/variables.h"
#include "sql/bind/expression.h"
#include "sql/bind/overloads.h"
#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"

namespace kleene::engine::inline sql {
namespace {

std::optional<Type> builtin_type(const syntax::TypeName& name) {
  if (!find_type(name.name)) return std::nullopt;
  if (!name.has_odd_modifier) return find_type(name.name, name.modifiers);
  throw Error(sqlstate::syntax_error, "type modifiers must be integer constants");
}

DeclaredType type_of_column(Binder& binder, const syntax::TypeName& name) {
  const ObjectPointer table = binder.path->require(binder.catalog(), {name.schema, name.name});
  const std::optional<std::uint32_t> place = table->find_column(name.column);
  if (!place) {
    throw Error(
        sqlstate::undefined_column,
        fmt::format("column \"{}\" of relation \"{}\" does not exist", name.column, table->name));
  }
  binder.note_name(table, name.offset);
  const ColumnDefinition& column = table->columns[*place];
  return {column.type, column.domain ? binder.catalog().find(*column.domain) : nullptr};
}

std::optional<DeclaredType> defined_type(Binder& binder, const syntax::TypeName& name) {
  const QualifiedName written{name.schema, name.name};
  const auto types = binder.path->find_all(binder.catalog(), NameSpace::type, written);
  const ObjectPointer object =
      types.empty() ? binder.path->find(binder.catalog(), written) : types.front();
  if (object == nullptr || (types.empty() && object->columns.empty())) return std::nullopt;
  binder.note_name(object, name.offset);
  const auto* type = object->as<TypeDefinition>();
  if (type != nullptr && type->type.id == TypeId::opaque && !type->is_composite) {
    NamedType named = *type->type.named;
    named.modifiers = name.modifier_text;
    return DeclaredType{named_type(TypeId::opaque, std::move(named))};
  }
  if (!name.modifier_text.empty()) {
    throw Error(sqlstate::syntax_error,
                fmt::format("type modifier is not allowed for type \"{}\"", name.name));
  }
  if (object->kind() == ObjectKind::domain) return DeclaredType{object->columns[0].type, object};
  if (type != nullptr)
    return DeclaredType{type->type, nullptr, type->is_composite ? object : nullptr};
  return DeclaredType{named_type(TypeId::opaque, {object->id, type_sql(object->full_name())}),
                      nullptr, object};
}

DeclaredType element_type(Binder& binder, const syntax::TypeName& name) {
  if (!name.column.empty()) return type_of_column(binder, name);
  const bool may_be_builtin = name.schema.empty() || name.schema == "pg_catalog";
  if (const auto type = may_be_builtin ? builtin_type(name) : std::nullopt) return {*type};
  if (std::optional<DeclaredType> type = defined_type(binder, name)) return *type;
  if (const auto type = name.schema == public_schema ? builtin_type(name) : std::nullopt) {
    return {*type};
  }
  if (name.schema != "pg_catalog" && binder.catalog().has_any(NameSpace::extension)) {
    const NamedType named{.name = sql_name(name.name), .modifiers = name.modifier_text};
    return {.type = named_type(TypeId::opaque, named), .is_assumed = true};
  }
  if (!may_be_builtin && !binder.catalog().has_schema(name.schema)) {
    throw undefined_schema(name.schema);
  }
  const std::string shown = QualifiedName{may_be_builtin ? "" : name.schema, name.name}.text();
  throw Error(sqlstate::undefined_object, fmt::format("type \"{}\" does not exist", shown));
}

}  // namespace

DeclaredType bind_declared_type(Binder& binder, const syntax::TypeName& name) {
  return located(name.offset, [&] {
    DeclaredType declared = element_type(binder, name);
    if (!name.is_array) return declared;
    if (declared.domain != nullptr && declared.type.id == TypeId::array) {
      throw unsupported("an array of a domain over an array");
    }
    declared.type = array_of(declared.type);
    return declared;
  });
}

Type bind_type(Binder& binder, const syntax::TypeName& name) {
  return bind_declared_type(binder, name).type;
}

std::string type_sql(const QualifiedName& name) {
  const bool is_hidden = name.schema == public_schema && find_type(name.name);
  return (is_hidden ? "public." : "") + name.sql();
}

bool is_composite_text(const Binder& binder, const Type& type) {
  const ObjectPointer object = type.named ? binder.catalog().find(type.named->id) : nullptr;
  return object != nullptr && !object->columns.empty();
}

Expr raising(Binder& binder, const Error& error, Expr value) {
  const auto text = [&](std::string_view bytes) {
    return constant_expr(binder.heap().intern(bytes), TypeId::text);
  };
  Type type = value.type;
  return internal_call("kleene.raise", {text(error.code), text(error.message), std::move(value)},
                       std::move(type));
}

Expr bind_domain_check(Binder& binder, const CatalogObject& domain, const syntax::Expr& check) {
  const Override no_parameters(binder.allows_parameters, false);
  Expr condition = bind_row_expr(binder, check, "check constraints", {}, domain.fields());
  return cast_for_clause(binder, std::move(condition), TypeId::boolean, "CHECK",
                         syntax::start_of(check));
}

Expr held_to_domain(Binder& binder, Expr value, const CatalogObject& domain) {
  std::vector<Expr> branches;
  const auto refuse_if = [&](Expr broken, const Error& error) {
    branches.push_back(std::move(broken));
    branches.push_back(raising(binder, error, value));
  };
  const InStoredText stored(binder);
  for (const CatalogObject* level : domain_chain(binder.catalog(), domain)) {
    binder.used.push_back(binder.catalog().find(level->id));
    if (level->columns[0].not_null) {
      refuse_if(unary_expr(ExprKind::is_null, value),
                {sqlstate::not_null_violation,
                 fmt::format("domain {} does not allow null values", domain.sql())});
    }
    for (const CheckConstraint& check : *level->checks()) {
      Expr holds = without_offsets([&] {
        return bind_domain_check(binder, *level, syntax::parse_expression(check.expression));
      });
      substitute(holds, [&](VariableId) { return &value; });
      refuse_if(unary_expr(ExprKind::not_, std::move(holds)),
                {sqlstate::check_violation,
                 fmt::format("value for domain {} violates check constraint \"{}\"", domain.sql(),
                             check.name)});
    }
  }
  if (branches.empty()) return value;
  const Type type = value.type;
  branches.push_back(std::move(value));
  return lazy_expr(ExprKind::case_, std::move(branches), type);
}

}  // namespace kleene::engine::inline sql
