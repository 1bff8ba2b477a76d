#include "database/ddl/constraints.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "database/ddl/attachments.h"
#include "database/ddl/columns.h"
#include "database/ddl/dropping.h"
#include "database/ddl/kept_text.h"
#include "database/ddl/names.h"
#include "database/ddl/stored_sql.h"
#include "database/ddl/view_reads.h"
#include "database/dml/foreign_keys.h"
#include "database/dml/unfired.h"
#include "database/dml/unique_key.h"
#include "datalog/ir/variables.h"
#include "sql/bind/coercion.h"
#include "sql/bind/queries/stored_rows.h"
#include "sql/change/partitions.h"
#include "sql/change/target.h"
#include "sql/definition_text.h"
#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"
#include "sql/text/tokens.h"
#include "values/compare.h"

namespace kleene::engine::inline database {
namespace {

void validate_check(const CatalogObject& table, const CheckConstraint& check,
                    StatementContext& statement) {
  Binder binder(statement);
  const Expr condition = bind_row_condition(binder, table, check.expression);
  if (!check.validated || table.kind() != ObjectKind::table ||
      all_rows_pass(table, condition, statement))
    return;
  throw Error(sqlstate::check_violation,
              fmt::format("check constraint \"{}\" of relation \"{}\" is violated by some row",
                          check.name, table.name));
}

void validate_index(const CatalogObject& table, const IndexDefinition& index,
                    StatementContext& statement) {
  Binder binder(statement);
  if (const auto check = bind_clock_check(binder, table, index)) {
    all_rows_pass(table, *check, statement);
  }
  if (!index.is_unique()) return;
  for (const Expr& key : bind_index(binder, table, index).keys) {
    if (is_comparable(key.type) || opaque_part(key.type)) continue;
    throw Error(sqlstate::undefined_object,
                fmt::format("data type {} has no equality operator", type_name(key.type)));
  }
  const UniqueKey key(binder, table, index);
  if (const auto duplicate = key.find_duplicate(0, statement.runtime())) {
    throw Error(sqlstate::unique_violation,
                fmt::format("could not create unique index \"{}\"", index.name))
        .with_detail(fmt::format("Key {} is duplicated.",
                                 key.describe(duplicate->row, statement.runtime())));
  }
}

void validate_reference(const Reference& reference, StatementContext& statement) {
  const ForeignKey& key = *reference.key;
  for (std::size_t k = 0; k < key.columns.size(); ++k) {
    const Field& child = reference.child->columns[key.columns[k]];
    const Field& parent = reference.parent->columns[key.parent_columns[k]];
    const bool are_integers = std::min(child.type.id, parent.type.id) >= TypeId::int2 &&
                              std::max(child.type.id, parent.type.id) <= TypeId::int8;
    if (are_integers || (casts_implicitly(child.type, parent.type) &&
                         find_cast(parent.type, child.type, CastContext::assignment))) {
      continue;
    }
    throw Error(sqlstate::datatype_mismatch,
                fmt::format("foreign key constraint \"{}\" cannot be implemented", key.name))
        .with_detail(fmt::format(
            "Key columns \"{}\" and \"{}\" are of incompatible types: {} and {}.", child.name,
            parent.name, type_name(child.type, false), type_name(parent.type, false)));
  }
  if (!key.validated) return;
  for_each_live_batch(reference.child->rows(), 0, statement.context(),
                      [&](RowIds rows) { reference.check_children(rows, statement.runtime()); });
}

bool can_be_referenced(const CatalogObject& table, std::span<const std::uint32_t> columns) {
  return std::ranges::any_of(table.as<TableDefinition>()->indexes,
                             [&](const IndexDefinition& index) {
                               return index.is_unique() && index.is_on_columns() &&
                                      std::ranges::is_permutation(index.columns, columns);
                             });
}

std::vector<std::uint32_t> referenced_columns(const CatalogObject& parent,
                                              std::span<const std::string> names) {
  if (names.empty()) {
    const std::vector<IndexDefinition>& indexes = parent.as<TableDefinition>()->indexes;
    const auto primary =
        std::ranges::find(indexes, IndexDefinition::Role::primary_key, &IndexDefinition::role);
    if (primary != indexes.end()) return primary->columns;
    throw Error(sqlstate::undefined_object,
                fmt::format("there is no primary key for referenced table \"{}\"", parent.name));
  }
  std::vector<std::uint32_t> columns = require_columns(parent, names);
  if (can_be_referenced(parent, columns)) return columns;
  throw Error(
      sqlstate::invalid_foreign_key,
      fmt::format("there is no unique constraint matching given keys for referenced table \"{}\"",
                  parent.name));
}

// Values that are kept as text may be equal in PostgreSQL, as `citext` has 'A' and 'a'. So a dump's
// key on them is only recorded if its rows do not match by their text.
std::string lack_of_key(const CatalogObject& table, const ForeignKey& key,
                        StatementContext& statement) {
  const ObjectPointer child = std::make_shared<const CatalogObject>(table);
  const ObjectPointer parent = statement.catalog().find(key.parent);
  if (parent->as<TableDefinition>()->is_partitioned())
    return unsupported("a foreign key to a partitioned table").message;
  for (std::size_t k = 0; k < key.columns.size() && statement.is_restoring(); ++k) {
    std::optional<Type> opaque = opaque_part(parent->columns[key.parent_columns[k]].type);
    if (!opaque) opaque = opaque_part(table.columns[key.columns[k]].type);
    if (!opaque) continue;
    try {
      validate_reference({child, &key, parent}, statement);
    } catch (const Error& error) {
      if (error.code != sqlstate::foreign_key_violation &&
          error.code != sqlstate::datatype_mismatch)
        throw;
      return needs_meaning("equality", *opaque).message;
    }
    break;
  }
  return "";
}

// Each partition checks only its own rows, so equal keys must fall in the same one.
void require_partition_columns(const CatalogObject& table, const IndexDefinition& index) {
  const TableDefinition& definition = *table.as<TableDefinition>();
  if (!definition.is_partitioned() || !index.is_unique()) return;
  for (const std::string& key : partition_keys(definition)) {
    const syntax::Expr written = syntax::parse_expression(key);
    const auto* column = written.as<syntax::ColumnRef>();
    if (column != nullptr && !column->names.empty() &&
        std::ranges::count(table.column_names(index.columns), column->names.back()) > 0)
      continue;
    throw Error(sqlstate::feature_not_supported,
                "unique constraint on partitioned table must include all partitioning columns")
        .with_detail(fmt::format("\"{}\" lacks {} of the partition key.", index.name, key));
  }
}

void add_written_foreign_key(CatalogObject& table, const syntax::TableConstraint& constraint,
                             StatementContext& statement) {
  const ObjectPointer parent = require_table(constraint.parent, statement);
  const ForeignKey key{constraint.name.empty()
                           ? invent_name(table, constraint.columns, "fkey", statement.catalog())
                           : constraint.name,
                       require_columns(table, constraint.columns),
                       parent->id,
                       referenced_columns(*parent, constraint.parent_columns),
                       constraint.rules,
                       constraint.validate};
  if (key.columns.size() != key.parent_columns.size()) {
    throw Error(sqlstate::invalid_foreign_key,
                "number of referencing and referenced columns for foreign key disagree");
  }
  const std::string lack = lack_of_key(table, key, statement);
  if (lack.empty()) return add_foreign_key(table, key, statement);
  record_constraint(table, key.name, foreign_key_clause(table, key, *parent), lack, statement,
                    {parent->id});
}

void add_check(CatalogObject& table, const syntax::TableConstraint& constraint,
               NameNumbers& numbers, StatementContext& statement) {
  const KeptText kept = keep_expression(
      *constraint.check, statement, [&](Binder& binder, const syntax::Expr& condition) {
        const Expr bound = bind_row_condition(binder, table, condition, "check constraints");
        for (const VariableId column : variables_of(bound)) {
          if (const auto refusal = refusal_to_read(table, table.columns[column]))
            throw Error(*refusal);
        }
      });
  CheckConstraint check{constraint.name, kept.sql, constraint.validate, constraint.inherited};
  const auto* definition = table.as<TableDefinition>();
  // A child may say again what it inherits.
  if (definition != nullptr && !definition->parents.empty() && has_constraint(table, check.name))
    return;
  claim_constraint_name(table, constraint.name);
  if (check.name.empty()) {
    const std::set<std::string> named =
        definition != nullptr ? columns_named(check.expression) : std::set<std::string>();
    check.name = invent_name(
        table, std::vector(named.begin(), named.size() == 1 ? named.end() : named.begin()), "check",
        statement.catalog(), &numbers);
  }
  if (!kept.lack.empty()) {
    return record_constraint(table, check.name, fmt::format("CHECK ({})", kept.sql), kept.lack,
                             statement);
  }
  validate_check(table, check, statement);
  std::vector<CheckConstraint>& checks = *table.checks();
  checks.insert(std::ranges::upper_bound(checks, check.name, {}, &CheckConstraint::name), check);
}

void require_no_recorded_reference(const CatalogObject& table, const IndexDefinition& index,
                                   StatementContext& statement) {
  for (const RecordedReference& reference : recorded_references_to(statement.catalog(), table)) {
    const auto is_referred = [&](const std::string& column) { return reference.refers_to(column); };
    if (!index.is_on_columns() ||
        !std::ranges::all_of(table.column_names(index.columns), is_referred))
      continue;
    throw Error(sqlstate::dependent_objects_still_exist,
                fmt::format("cannot drop {} because constraint {} on {} depends on it", index.name,
                            reference.key->name, reference.child->described()));
  }
}

void add_key(CatalogObject& table, const syntax::TableConstraint& constraint,
             StatementContext& statement) {
  if (constraint.rules.deferrable) {
    statement.notice("a DEFERRABLE key is checked at the end of each statement, never later");
  }
  const bool is_primary = constraint.kind == syntax::TableConstraint::Kind::primary_key;
  IndexDefinition index{.name = constraint.name,
                        .role = is_primary ? IndexDefinition::Role::primary_key
                                           : IndexDefinition::Role::unique_constraint,
                        .columns = require_columns(table, constraint.columns),
                        .nulls_distinct = constraint.nulls_distinct};
  for (const std::string& column : constraint.columns) index.keys.push_back(sql_name(column));
  add_index(table, std::move(index), statement);
}

}  // namespace

bool all_rows_pass(const CatalogObject& table, const Expr& condition, StatementContext& statement) {
  Scratch& scratch = statement.runtime().scratch(0);
  bool pass = true;
  table.rows().for_each_batch([&](Batch rows, const RowId*) {
    if (!pass) return;
    statement.context().check_interrupt();
    const Scratch::Scope scope(scratch);
    const Word* holds = evaluate(condition, rows, statement.context(), scratch);
    pass = std::count(holds, holds + rows.size, 0) == 0;
  });
  return pass;
}

std::string index_name(const CatalogObject& table, const IndexDefinition& index,
                       const Catalog& catalog) {
  if (index.role == IndexDefinition::Role::primary_key)
    return invent_name(table, {}, "pkey", catalog);
  std::vector<std::string> parts;
  for (const std::string& key : index.keys) {
    const SqlToken first = next_token(key, 0);  // A column, a function or a parenthesis.
    parts.push_back(first.is_name() ? first.name() : "expr");
  }
  return invent_name(table, parts, index.is_constraint() ? "key" : "idx", catalog);
}

void add_foreign_key(CatalogObject& table, const ForeignKey& key, StatementContext& statement) {
  table.as<TableDefinition>()->foreign_keys.push_back(key);
  const ObjectPointer child = store(table, statement);
  validate_reference({child, &key, statement.catalog().find(key.parent)}, statement);
}

Error undefined_constraint(const CatalogObject& table, const std::string& name) {
  return {sqlstate::undefined_object,
          fmt::format("constraint \"{}\" of relation \"{}\" does not exist", name, table.name)};
}

void claim_constraint_name(const CatalogObject& table, const std::string& name) {
  if (!has_constraint(table, name)) return;
  throw Error(
      sqlstate::duplicate_object,
      fmt::format("constraint \"{}\" for relation \"{}\" already exists", name, table.name));
}

void add_constraint(CatalogObject& table, const syntax::TableConstraint& constraint,
                    StatementContext& statement) {
  using Kind = syntax::TableConstraint::Kind;
  if (constraint.kind == Kind::primary_key || constraint.kind == Kind::unique) {
    return add_key(table, constraint, statement);
  }
  if (constraint.kind == Kind::check) return add_checks(table, {&constraint, 1}, statement);
  if (constraint.kind == Kind::not_null) {
    const std::uint32_t column = require_column(table, constraint.columns.front());
    table.columns[column].not_null = true;
    if (constraint.validate) validate_not_null(table, column);
    return void(store(table, statement));
  }
  claim_constraint_name(table, constraint.name);
  if (constraint.kind == Kind::foreign_key)
    return add_written_foreign_key(table, constraint, statement);
  const std::string name = constraint.name.empty()
                               ? invent_name(table, {}, "excl", statement.catalog())
                               : constraint.name;
  std::vector<ObjectId> needs;
  if (!constraint.parent.name.empty()) needs = {require_table(constraint.parent, statement)->id};
  record_constraint(table, name, constraint.sql, constraint.lack, statement, std::move(needs));
}

void add_checks(CatalogObject& table, std::span<const syntax::TableConstraint> checks,
                StatementContext& statement) {
  if (checks.empty()) return;
  NameNumbers numbers;
  for (const syntax::TableConstraint& check : checks) {
    statement.context().check_interrupt();
    located(check.offset, [&] { add_check(table, check, numbers, statement); });
  }
  store(table, statement);
}

void add_index(CatalogObject& table, IndexDefinition index, StatementContext& statement) {
  if (index.name.empty()) index.name = index_name(table, index, statement.catalog());
  std::vector<IndexDefinition>& indexes = table.as<TableDefinition>()->indexes;
  const bool is_primary = index.role == IndexDefinition::Role::primary_key;
  if (is_primary &&
      std::ranges::count(indexes, IndexDefinition::Role::primary_key, &IndexDefinition::role) > 0) {
    throw Error(sqlstate::invalid_table_definition,
                fmt::format("multiple primary keys for table \"{}\" are not allowed", table.name));
  }
  claim_name({table.schema, index.name}, false, statement);
  require_partition_columns(table, index);
  for (const std::uint32_t column : index.columns) {
    const ColumnDefinition& key = table.columns[column];
    if (!index.is_unique() || !opaque_part(key.type)) continue;
    statement.notice(
        fmt::format("{} compares column {} by its text", sql_name(index.name), sql_name(key.name)));
  }
  if (index.is_constraint()) claim_constraint_name(table, index.name);
  validate_index(table, index, statement);
  for (std::size_t k = 0; is_primary && k < index.columns.size(); ++k) {
    table.columns[index.columns[k]].not_null = true;
    validate_not_null(table, index.columns[k]);
  }
  indexes.push_back(std::move(index));
  store(table, statement);
}

void validate_constraint(CatalogObject& table, const std::string& name,
                         StatementContext& statement) {
  if (!has_constraint(table, name)) throw undefined_constraint(table, name);
  TableDefinition& definition = *table.as<TableDefinition>();
  for (CheckConstraint& check : definition.checks) check.validated |= check.name == name;
  for (ForeignKey& key : definition.foreign_keys) key.validated |= key.name == name;
  validate_all(*store(table, statement), statement);
}

void validate_all(const CatalogObject& table, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const TableDefinition& definition = *table.as<TableDefinition>();
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    validate_not_null(table, column);
  }
  validate_domains(table, statement);
  for (const CheckConstraint& check : definition.checks) validate_check(table, check, statement);
  for (const IndexDefinition& index : definition.indexes) validate_index(table, index, statement);
  for (const auto references : {references_from, references_to}) {
    for (const Reference& reference : references(catalog, catalog.find(table.id))) {
      validate_reference(reference, statement);
    }
  }
}

void drop_constraint(CatalogObject& table, const std::string& name, bool cascade,
                     StatementContext& statement) {
  TableDefinition& definition = *table.as<TableDefinition>();
  const auto is_named = [&](const auto& constraint) { return constraint.name == name; };
  Dropping dropping(statement);
  const auto index = std::ranges::find_if(definition.indexes, is_named);
  if (index != definition.indexes.end() && index->is_unique())
    require_no_recorded_reference(table, *index, statement);
  if (index != definition.indexes.end() && index->role == IndexDefinition::Role::primary_key) {
    for (const ObjectPointer& view : readers_of_primary_key(table, statement)) {
      dropping.add_dependent(view);
    }
  }
  if (std::erase_if(definition.checks, is_named) +
          std::erase_if(table.attachments,
                        [&](const Attachment& one) { return !one.lack.empty() && is_named(one); }) +
          std::erase_if(definition.foreign_keys, is_named) ==
      0) {
    std::erase_if(definition.indexes, is_named);
  }
  for (const Reference& reference : references_to(statement.catalog(), store(table, statement))) {
    if (!can_be_referenced(table, reference.key->parent_columns)) dropping.add_dependent(reference);
  }
  dropping.run(fmt::format("{} on table {}", name, table.name), cascade);
  table = *statement.catalog().find(table.id);
}

}  // namespace kleene::engine::inline database
