// ALTER TABLE, except for renaming.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "database/ddl/attachments.h"
#include "database/ddl/callers.h"
#include "database/ddl/columns.h"
#include "database/ddl/constraints.h"
#include "database/ddl/dropping.h"
#include "database/ddl/families.h"
#include "database/ddl/kept_text.h"
#include "database/ddl/names.h"
#include "database/ddl/sequence_options.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "database/ddl/view_reads.h"
#include "database/ddl/view_text.h"
#include "database/dml/unfired.h"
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
      case Kind::attach:
        return attach();
      case Kind::detach:
        return detach();
      case Kind::inherit:
        return adopt(other(), table_.id, "", statement_);
      case Kind::disinherit:
        return disown(other(), table_.id, statement_);
      case Kind::set_firing:
        return set_firing(table_, action_, statement_);
      case Kind::row_security:
        return set_row_security(table_, action_.attachment, statement_);
      case Kind::drop_constraint:
        if (has_constraint(table_, action_.constraint.name)) {
          return drop_constraint(table_, action_.constraint.name, action_.cascade, statement_);
        }
        fail_unless(action_.lenient, undefined_constraint(table_, action_.constraint.name),
                    statement_);
    }
  }

 private:
  ObjectId other() const { return require_table(action_.other, statement_)->id; }
  std::uint32_t place() const { return require_column(table_, name_); }
  ColumnDefinition& column() { return table_.columns[place()]; }
  TableDefinition& definition() { return *table_.as<TableDefinition>(); }
  ObjectPointer sequence() const { return statement_.catalog().owned_sequence(table_.id, name_); }
  bool is_named_in(const std::string& sql) const { return columns_named(sql).contains(name_); }

  Error column_error(std::string_view state, std::string_view complaint) const {
    return {state,
            fmt::format("column \"{}\" of relation \"{}\" {}", name_, table_.name, complaint)};
  }

  void attach() {
    const ObjectPointer child = find_object(action_.other, false, statement_);
    if (child->kind() != ObjectKind::recorded)
      return adopt(table_.id, other(), action_.partition_bound, statement_);
    record_foreign_child(table_.id, *child, action_.partition_bound, statement_);
  }

  void detach() {
    const std::vector<ObjectId> child{find_object(action_.other, false, statement_)->id};
    if (std::erase_if(table_.attachments, [&](const Attachment& one) {
          return one.kind == Attachment::Kind::foreign_child && one.needs == child;
        }) > 0) {
      return void(store(table_, statement_));
    }
    const std::vector<RecordedReference> references =
        recorded_references_to(statement_.catalog(), table_);
    if (!references.empty() && !statement_.is_replica()) {
      throw unsupported(
          fmt::format("detaching a partition that the recorded constraint {} refers to",
                      references[0].key->name));
    }
    disown(table_.id, other(), statement_);
    drop_orphaned_triggers(child[0], statement_);
  }

  void add_column() {
    if (table_.find_column(name_)) {
      fail_unless(action_.lenient, column_error(sqlstate::duplicate_column, "already exists"),
                  statement_);
      return;
    }
    before_adding_columns(table_, {&name_, 1}, statement_);
    std::vector<Expr> values = same_columns(table_);
    table_.columns.push_back(column_from(action_.column, statement_));
    check_column_names(table_);
    set_column_value(table_, place(), action_.column, statement_);
    Binder binder(statement_);
    values.push_back(table_.rows().size() == 0 ? Expr()
                                               : bind_column_value(binder, table_, place()));
    rewrite_rows(table_, values, statement_);
    validate_not_null(table_, place());
    if (column().domain) validate_domains(table_, statement_);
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
    require_outside_partition_key();
    drop_attachments_on_column(table_, name_, action_.cascade);
    for (const RecordedReference& reference :
         recorded_references_to(statement_.catalog(), table_)) {
      if (!reference.refers_to(name_)) continue;
      throw column_error(sqlstate::dependent_objects_still_exist,
                         "is needed by the recorded constraint " + reference.key->name);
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

  void require_outside_partition_key() {
    if (!has_word(definition().partition_key, name_)) return;
    throw column_error(sqlstate::invalid_table_definition, "is part of the partition key");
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
    require_outside_partition_key();
    require_unused_row_type(table_, statement_);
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
    const ColumnDefinition retyped = column_from(action_.column, statement_);
    column().type = retyped.type;
    column().domain = retyped.domain;
    std::optional<Expr> converted = try_cast(binder, value, column().type, CastContext::assignment);
    if (!converted) {
      throw column_error(sqlstate::datatype_mismatch,
                         "cannot be cast automatically to type " + type_name(column().type))
          .with_hint("Say how to convert it, with USING.");
    }
    value = std::move(*converted);
    if (column().lack.empty()) bind_column_value(binder, table_, place());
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

// What the action does to a child of the table that it was done to, if anything.
std::optional<syntax::AlterAction> handed_down(syntax::AlterAction action,
                                               const CatalogObject& before,
                                               const CatalogObject& after,
                                               const CatalogObject& child) {
  using Kind = syntax::AlterAction::Kind;
  using Constraint = syntax::TableConstraint::Kind;
  const bool is_partition = child.as<TableDefinition>()->is_partition();
  switch (action.kind) {
    case Kind::add_column:
      if (before.find_column(action.column.name.text) || child.find_column(action.column.name.text))
        return std::nullopt;
      std::erase_if(action.column.constraints,
                    [](const auto& one) { return one.kind != Constraint::check; });
      if (action.column.source != ColumnSource::generated && !action.column.value &&
          !after.columns.back().expression.empty()) {
        throw unsupported("adding a serial or identity column to a table that has children");
      }
      return action;

    case Kind::add_constraint:
      if (action.constraint.kind == Constraint::not_null) return action;
      for (const CheckConstraint& check : *after.checks()) {
        if (has_constraint(before, check.name) || !check.inherited) continue;
        action.constraint.name = check.name;
        return action;
      }
      return std::nullopt;
    case Kind::drop_constraint:
    case Kind::validate_constraint:
      return has_constraint(child, action.constraint.name) &&
                     (is_partition || std::ranges::count(*before.checks(), action.constraint.name,
                                                         &CheckConstraint::name) > 0)
                 ? std::optional(action)
                 : std::nullopt;
    case Kind::set_firing: {
      const auto is_its_copy = [&](const Attachment& one) {
        return one.is_copy() && one.name == action.attachment.name;
      };
      const bool has_own =
          action.attachment.name.empty() || std::ranges::any_of(child.attachments, is_its_copy);
      return is_partition && has_own ? std::optional(action) : std::nullopt;
    }
    case Kind::set_type:
    case Kind::set_default:
    case Kind::set_not_null:
    case Kind::drop_not_null:
      return action;
    default:
      return std::nullopt;
  }
}

void mark_column(ObjectId id, const std::string& column, bool inherited,
                 StatementContext& statement) {
  CatalogObject table = *statement.catalog().find(id);
  table.columns[*table.find_column(column)].inherited = inherited;
  store(std::move(table), statement);
}

// A child keeps a column that it declared itself, or that another parent still has.
void drop_inherited_column(ObjectId parent, const syntax::AlterAction& action, bool only,
                           StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const std::string& name = action.column.name.text;
  for (const ObjectPointer& listed : catalog.children(*catalog.find(parent))) {
    const ObjectPointer child = catalog.find(listed->id);
    const std::optional<std::uint32_t> place = child->find_column(name);
    if (!place) continue;
    if (only) {
      mark_column(child->id, name, false, statement);
    } else if (child->as<TableDefinition>()->is_partition() ||
               (child->columns[*place].inherited && !inherits_column(*child, name, catalog))) {
      Alteration(*child, action, statement).run();
      drop_inherited_column(child->id, action, false, statement);
    }
  }
}

// A foreign table has no columns or constraints here, so only its parents matter.
void alter_foreign_table(const CatalogObject& table, const syntax::AlterTable& alter,
                         StatementContext& statement) {
  for (const syntax::AlterAction& action : alter.actions) {
    if (action.kind == syntax::AlterAction::Kind::inherit) {
      record_foreign_child(require_table(action.other, statement)->id, table, "", statement);
    } else {
      statement.notice(fmt::format("skipping ALTER TABLE: {} is only recorded", table.described()));
    }
  }
}

void alter_family(ObjectId id, const syntax::AlterAction& action, bool only,
                  StatementContext& statement) {
  using Kind = syntax::AlterAction::Kind;
  const Catalog& catalog = statement.catalog();
  const ObjectPointer before = catalog.find(id);
  const std::vector<ObjectPointer> family = catalog.family(before);
  const bool reshapes = action.kind == Kind::add_column || action.kind == Kind::drop_column ||
                        action.kind == Kind::set_type;
  if (reshapes && action.kind != Kind::add_column) {
    require_own_column(*before, action.column.name.text,
                       action.kind == Kind::drop_column ? "drop" : "alter", catalog);
  }
  if (action.kind == Kind::add_column && before->as<TableDefinition>()->is_partition()) {
    throw Error(sqlstate::wrong_object_type, "cannot add column to a partition");
  }
  const bool may_differ =
      action.kind == Kind::drop_column && !before->as<TableDefinition>()->is_partitioned();
  if (reshapes && only && family.size() > 1 && !may_differ) {
    throw Error(sqlstate::invalid_table_definition,
                "the column must be changed in child tables too");
  }
  if (only && action.kind == Kind::set_firing)
    keep_firing_in_partitions(*before, action, statement);
  Alteration(*before, action, statement).run();
  if (action.kind == Kind::drop_column && before->find_column(action.column.name.text)) {
    drop_inherited_column(id, action, only, statement);
  }
  if (action.kind == Kind::drop_constraint)
    drop_handed_down_key(*before, action.constraint.name, action.cascade, statement);
  if (only) return;
  for (const ObjectPointer& member : std::span(family).subspan(1)) {
    const ObjectPointer child = catalog.find(member->id);
    if (const auto its_action = handed_down(action, *before, *catalog.find(id), *child)) {
      Alteration(*child, *its_action, statement).run();
      if (action.kind == Kind::add_column)
        mark_column(child->id, action.column.name.text, true, statement);
    }
  }
  if (action.kind == Kind::add_constraint || action.kind == Kind::add_column)
    hand_down_keys(id, statement);
  if (reshapes) check_family_columns(id, statement);
}

}  // namespace

void drop_column(ObjectId table, const std::string& column, StatementContext& statement) {
  const syntax::AlterAction action{
      .kind = syntax::AlterAction::Kind::drop_column, .column = {{column}}, .cascade = true};
  Alteration(*statement.catalog().find(table), action, statement).run();
}

void alter_table(const syntax::AlterTable& alter, StatementContext& statement) {
  const ObjectPointer table = find_object(alter.table, alter.if_exists, statement);
  if (table == nullptr) return;
  if (!alter.notice.empty()) statement.notice(alter.notice);
  const auto sets_default = [](const syntax::AlterAction& action) {
    return action.kind == syntax::AlterAction::Kind::set_default;
  };
  if (table->kind() == ObjectKind::view && std::ranges::all_of(alter.actions, sets_default)) {
    return statement.notice("skipping a view's default: rows cannot be changed through a view");
  }
  if (table->kind() == ObjectKind::recorded) return alter_foreign_table(*table, alter, statement);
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
        alter_family(table->id, action, alter.table.only, statement);
      }
    }
  }
}

}  // namespace kleene::engine::inline database
