// CREATE DOMAIN and ALTER DOMAIN. A domain is defined as a table with one column and no rows is.
#include <fmt/core.h>

#include <algorithm>

#include "database/ddl/columns.h"
#include "database/ddl/constraints.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/types.h"
#include "database/dml/row_rules.h"

namespace kleene::engine::inline database {
namespace {

// Holds the values that tables already have to the domain's constraints.
void validate_domain(const CatalogObject& domain, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const auto has_domain = [&](const ColumnDefinition& column) {
    return column.domain && std::ranges::count(domain_chain(catalog, *catalog.find(*column.domain)),
                                               domain.id, &CatalogObject::id) > 0;
  };
  for (const ObjectPointer& table : catalog.objects()) {
    if (table->kind() != ObjectKind::table || std::ranges::none_of(table->columns, has_domain))
      continue;
    validate_domains(*table, statement);
  }
}

}  // namespace

void create_domain(const syntax::CreateDomain& create, StatementContext& statement) {
  const QualifiedName name =
      statement.search_path().place(statement.catalog(), create.name.written());
  claim_type_name(name, statement.catalog());
  if (create.value.source != ColumnSource::plain) {
    throw Error(sqlstate::syntax_error, "a domain cannot be GENERATED");
  }
  Binder binder(statement);
  const DeclaredType base = bind_declared_type(binder, create.value.type);
  if (base.domain != nullptr && create.value.type.is_array)
    throw unsupported("a domain over an array of a domain");
  CatalogObject domain{.id = statement.journal().new_id(),
                       .name = name.name,
                       .columns = {column_from(create.value, statement)},
                       .definition = DomainDefinition{},
                       .schema = name.schema};
  set_column_value(domain, 0, create.value, statement);
  store(domain, statement);
  add_checks(domain, create.value.constraints, statement);
}

void alter_domain(const syntax::AlterDomain& alter, StatementContext& statement) {
  using Kind = syntax::AlterAction::Kind;
  CatalogObject domain = *find_named({alter.name}, ObjectKind::domain, false, statement);
  const syntax::AlterAction& action = alter.action;
  const std::string& name = action.constraint.name;
  const bool names_constraint =
      action.kind == Kind::drop_constraint || action.kind == Kind::validate_constraint;
  if (names_constraint && !has_constraint(domain, name)) {
    return fail_unless(action.lenient, undefined_constraint(domain, name), statement);
  }
  if (action.kind == Kind::set_default) set_column_value(domain, 0, action.column, statement);
  if (action.kind == Kind::set_not_null) domain.columns[0].not_null = true;
  if (action.kind == Kind::drop_not_null) domain.columns[0].not_null = false;
  if (action.kind == Kind::add_constraint) add_checks(domain, {&action.constraint, 1}, statement);
  if (action.kind == Kind::drop_constraint) {
    const auto is_named = [&](const auto& constraint) { return constraint.name == name; };
    std::erase_if(*domain.checks(), is_named);
    std::erase_if(domain.attachments, is_named);
  }
  for (CheckConstraint& check : *domain.checks()) {
    check.validated |= action.kind == Kind::validate_constraint && check.name == name;
  }
  store(domain, statement);
  if (action.kind == Kind::set_not_null || action.kind == Kind::validate_constraint ||
      (action.kind == Kind::add_constraint && action.constraint.validate)) {
    validate_domain(domain, statement);
  }
}

}  // namespace kleene::engine::inline database
