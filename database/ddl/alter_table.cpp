// ALTER TABLE, except for renaming.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "database/ddl/columns.h"
#include "database/ddl/constraints.h"
#include "database/ddl/dropping.h"
#include "database/ddl/names.h"
#include "database/ddl/sequence_options.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "database/ddl/view_reads.h"
#include "database/ddl/view_text.h"
#include "sql/bind/expression.h"
#include "sql/change/row_expressions.h"
#include "sql/change/target.h"

namespace kleene::engine::inline database {
namespace {

void close_gap(std::vector<std::uint32_t>& columns, std::uint32_t dropped) {
  for (std::uint32_t& column : columns) column -= column > dropped ? 1 : 0;
}

// One action of ALTER TABLE, on a copy of the table that it then stores.
class Alteration {
 public:
  Alteration(CatalogObject table, const syntax::AlterAction& action, StatementContext& statement)
      : table_(std::move(table)),
        action_(action),
        name_(action.column.name.text),
        statement_(statement) {}

  void run() {
    using Kind = syntax::AlterAction::Kind;
    switch (action_.kind) {
      case Kind::add_column:
        return add_column();
      case Kind::drop_column:
        return drop_column();
      case Kind::set_type:
        return set_type();
      case Kind::set_default:
        return set_default();
      case Kind::set_not_null:
      case Kind::drop_not_null:
        return set_not_null(action_.kind == Kind::set_not_null);
      case Kind::add_identity:
        return add_identity();
      case Kind::alter_identity:
        return alter_identity();
      case Kind::drop_identity:
        return drop_identity();
      case Kind::add_constraint:
        return add_constraint(table_, action_.constraint, statement_);
      case Kind::validate_constraint:
        return validate_constraint(table_, action_.constraint.name, statement_);
      case Kind::drop_constraint:
        if (has_constraint(table_, action_.constraint.name)) {
          return drop_constraint(table_, action_.constraint.name, action_.cascade, statement_);
        }
        fail_unless(action_.lenient, undefined_constraint(table_, action_.constraint.name),
                    statement_);
    }
  }

 private:
  std::uint32_t place() const { return require_column(table_, name_); }
  ColumnDefinition& column() { return table_.columns[place()]; }
  TableDefinition& definition() { return *table_.as<TableDefinition>(); }
  ObjectPointer sequence() const { return statement_.catalog().owned_sequence(table_.id, name_); }
  bool is_named_in(const std::string& sql) const { return columns_named(sql).contains(name_); }

  Error column_error(std::string_view state, std::string_view complaint) const {
    return {state,
            fmt::format("column \"{}\" of relation \"{}\" {}", name_, table_.name, complaint)};
  }

  void add_column() {
    if (table_.find_column(name_)) {
      fail_unless(action_.lenient, column_error(sqlstate::duplicate_column, "already exists"),
                  statement_);
      return;
    }
    before_adding_columns(table_, {&name_, 1}, statement_);
    std::vector<Expr> values = same_columns(table_);
    table_.columns.push_back(column_from(action_.column));
    check_column_names(table_);
    set_column_value(table_, place(), action_.column, statement_);
    Binder binder(statement_);
    values.push_back(bind_column_value(binder, table_, place()));
    rewrite_rows(table_, values, statement_);
    validate_not_null(table_, place());
    store(table_, statement_);
    for (const syntax::TableConstraint& constraint : action_.column.constraints) {
      add_constraint(table_, constraint, statement_);
    }
  }

  void drop_column() {
    if (!table_.find_column(name_)) {
      fail_unless(action_.lenient, column_error(sqlstate::undefined_column, "does not exist"),
                  statement_);
      return;
    }
    drop_generated_from_column();
    drop_dependents_of_column();
    const std::uint32_t dropped = place();
    before_dropping_column(table_, dropped, statement_);
    std::vector<Expr> values = same_columns(table_);
    values.erase(values.begin() + dropped);
    table_.columns.erase(table_.columns.begin() + dropped);
    rewrite_rows(table_, values, statement_);
    for (IndexDefinition& index : definition().indexes) close_gap(index.columns, dropped);
    for (ForeignKey& key : definition().foreign_keys) close_gap(key.columns, dropped);

    std::vector<ObjectPointer> children = statement_.catalog().dependents(table_.id);
    children.push_back(store(table_, statement_));
    for (const ObjectPointer& object : children) {
      if (object->kind() != ObjectKind::table) continue;
      CatalogObject child = *object;
      for (ForeignKey& key : child.as<TableDefinition>()->foreign_keys) {
        if (key.parent == table_.id) close_gap(key.parent_columns, dropped);
      }
      store(std::move(child), statement_);
    }
  }

  std::vector<std::string> generated_from_column() const {
    std::vector<std::string> names;
    for (const ColumnDefinition& other : table_.columns) {
      if (is_named_in(other.expression)) names.push_back(other.name);
    }
    return names;
  }

  void drop_generated_from_column() {
    for (const std::string& generated : generated_from_column()) {
      if (!action_.cascade) {
        throw column_error(sqlstate::dependent_objects_still_exist,
                           fmt::format("is needed by generated column \"{}\"", generated));
      }
      syntax::AlterAction drop = action_;
      drop.column.name.text = generated;
      Alteration(table_, drop, statement_).drop_column();
      table_ = *statement_.catalog().find(table_.id);
    }
  }

  // The table's own constraints and indexes on the column go without CASCADE.
  void drop_dependents_of_column() {
    // These come first, since a view may not bind once the column's key is gone.
    const std::vector<ObjectPointer> readers = readers_of_column(table_, place(), statement_);
    const auto is_among = [&](const std::vector<std::uint32_t>& columns) {
      return std::ranges::count(columns, place()) > 0;
    };
    std::erase_if(definition().checks,
                  [&](const CheckConstraint& check) { return is_named_in(check.expression); });
    std::erase_if(definition().indexes, [&](const IndexDefinition& index) {
      return is_named_in(index.predicate) ||
             std::ranges::any_of(index.keys, [&](const auto& key) { return is_named_in(key); });
    });
    std::erase_if(definition().foreign_keys,
                  [&](const ForeignKey& key) { return is_among(key.columns); });
    column().source = ColumnSource::plain;
    column().expression.clear();

    Dropping dropping(statement_);
    if (const ObjectPointer owned = sequence()) dropping.add(owned);
    for (const Reference& reference :
         references_to(statement_.catalog(), store(table_, statement_))) {
      if (is_among(reference.key->parent_columns)) dropping.add_dependent(reference);
    }
    for (const ObjectPointer& reader : readers) dropping.add_dependent(reader);
    dropping.run(fmt::format("column {} of table {}", name_, table_.name), action_.cascade);
    table_ = *statement_.catalog().find(table_.id);
  }

  void set_type() {
    if (!readers_of_column(table_, place(), statement_).empty() ||
        !generated_from_column().empty()) {
      throw Error(sqlstate::feature_not_supported,
                  "cannot alter type of a column used by a view or a generated column");
    }
    Binder binder(statement_);
    std::vector<Expr> values = same_columns(table_);
    Expr& value = values[place()];
    if (const auto& given = action_.column.value) {
      value =
          bind_row_expr(binder, given->tree, "transform expressions", table_.name, table_.fields());
    }
    column().type = bind_type(action_.column.type);
    require_storable(column());
    std::optional<Expr> converted = try_cast(binder, value, column().type, CastContext::assignment);
    if (!converted) {
      throw column_error(sqlstate::datatype_mismatch,
                         "cannot be cast automatically to type " + type_name(column().type))
          .with_hint("Say how to convert it, with USING.");
    }
    value = std::move(*converted);
    bind_column_value(binder, table_, place());
    if (column().is_identity()) {
      const syntax::Option type{"as", {type_name(column().type)}};
      change_sequence(*sequence(), {&type, 1}, statement_);
    }
    rewrite_rows(table_, values, statement_);
    validate_all(*store(table_, statement_), statement_);
  }

  void set_default() {
    if (column().source != ColumnSource::plain) {
      throw column_error(sqlstate::syntax_error, column().is_identity() ? "is an identity column"
                                                                        : "is a generated column");
    }
    set_column_value(table_, place(), action_.column, statement_);
    store(table_, statement_);
  }

  void set_not_null(bool not_null) {
    if (!not_null && column().is_identity()) {
      throw column_error(sqlstate::syntax_error, "is an identity column");
    }
    for (const IndexDefinition& index : definition().indexes) {
      if (!not_null && index.role == IndexDefinition::Role::primary_key &&
          std::ranges::count(index.columns, place()) > 0) {
        throw column_error(sqlstate::invalid_table_definition, "is in a primary key");
      }
    }
    column().not_null = not_null;
    validate_not_null(table_, place());
    store(table_, statement_);
  }

  void add_identity() {
    constexpr std::string_view state = sqlstate::object_not_in_prerequisite_state;
    if (!column().not_null) throw column_error(state, "must be NOT NULL to become an identity");
    if (!column().expression.empty()) throw column_error(state, "already has a default value");
    // A serial's sequence stays after DROP DEFAULT, but the column can own only one.
    if (const ObjectPointer owned = sequence()) {
      const syntax::Option disown{"owned_by", {"none"}};
      change_sequence(*owned, {&disown, 1}, statement_);
    }
    set_column_value(table_, place(), action_.column, statement_);
    store(table_, statement_);
  }

  bool has_identity(bool lenient) {
    if (column().is_identity()) return true;
    fail_unless(
        lenient,
        column_error(sqlstate::object_not_in_prerequisite_state, "is not an identity column"),
        statement_);
    return false;
  }

  void alter_identity() {
    has_identity(false);
    if (action_.column.source != ColumnSource::plain) column().source = action_.column.source;
    change_sequence(*sequence(), action_.column.sequence_options, statement_);
    store(table_, statement_);
  }

  void drop_identity() {
    if (!has_identity(action_.lenient)) return;
    column().source = ColumnSource::plain;
    column().expression.clear();
    store(table_, statement_);
    Dropping dropping(statement_);
    dropping.add(sequence());
    dropping.run("the identity of column " + name_, false);
  }

  CatalogObject table_;
  const syntax::AlterAction& action_;
  const std::string& name_;  // Of the column.
  StatementContext& statement_;
};

}  // namespace

void alter_table(const syntax::AlterTable& alter, StatementContext& statement) {
  const ObjectPointer table = find_object(alter.table, alter.if_exists, statement);
  if (table == nullptr) return;
  require_kind(*table, ObjectKind::table);
  // As in PostgreSQL, drops come first and new constraints last, in whatever order they are
  // written.
  const auto pass_of = [](syntax::AlterAction::Kind kind) {
    using Kind = syntax::AlterAction::Kind;
    if (kind == Kind::drop_column || kind == Kind::drop_constraint) return 0;
    return kind == Kind::add_constraint || kind == Kind::validate_constraint ? 2 : 1;
  };
  for (const int pass : {0, 1, 2}) {
    for (const syntax::AlterAction& action : alter.actions) {
      if (pass_of(action.kind) == pass) {
        Alteration(*statement.catalog().find(table->id), action, statement).run();
      }
    }
  }
}

}  // namespace kleene::engine::inline database
