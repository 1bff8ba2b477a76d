// Statements that create, alter and drop objects, as they were written.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "sql/syntax/object_definition.h"
#include "sql/syntax/query.h"
#include "storage/catalog/objects.h"
#include "values/sort_key.h"

namespace kleene::engine::inline sql::syntax {

// An expression with its source text, which is what the catalog keeps.
struct WrittenExpr {
  Expr tree;
  std::string sql;
};

// An option of COPY, EXPLAIN or a sequence, under the name that PostgreSQL's grammar gives it.
struct Option {
  std::string name;
  std::vector<std::string> values;  // None for a bare option, several for a list; "*" for a star.
  int offset = -1;
};

// A key, a check or a foreign key. One written on a column arrives with that column filled in.
struct TableConstraint {
  enum class Kind : std::uint8_t { primary_key, unique, check, foreign_key, not_null, other };
  Kind kind = Kind::check;
  std::string name;
  std::vector<std::string> columns;
  bool nulls_distinct = true;
  std::optional<WrittenExpr> check;
  TableName parent;
  std::vector<std::string> parent_columns;
  ForeignKeyRules rules;
  bool validate = true;  // False for NOT VALID.
  int offset = -1;
  bool inherited = true;  // False for NO INHERIT.
  // For `other`: its text after any name, and the message that says what Kleene lacks.
  std::string sql;
  std::string lack;
};

struct ColumnClause {
  Name name;
  TypeName type;  // With no name where a partition only adds to its parent's column.
  bool not_null = false;
  ColumnSource source = ColumnSource::plain;
  std::optional<WrittenExpr> value;  // The default, or what generates the column.
  std::vector<Option> sequence_options;
  std::vector<TableConstraint> constraints;
  std::string collation;  // Unless it orders by bytes.
};

struct LikeClause {
  TableName table;
  bool defaults = false;
  bool constraints = false;
  bool indexes = false;
  bool identity = false;
  bool generated = false;
};

// The name and manner of something that is created.
struct Creation {
  TableName name;
  bool temporary = false;
  bool if_not_exists = false;
};

struct CreateTable : Creation {
  std::vector<std::variant<ColumnClause, LikeClause, TableConstraint>> elements;
  std::vector<TableName> parents;
  std::string partition_key;  // These two are as in TableDefinition.
  std::string partition_bound;
  bool is_tuned = false;             // It has storage options.
  std::optional<TableName> of_type;  // The composite type that gives its columns.
};

// Also SELECT ... INTO.
struct CreateTableAs : Creation {
  std::vector<std::string> columns;
  std::shared_ptr<const Query> query;
  bool with_data = true;
};

// A RECURSIVE view arrives as the WITH RECURSIVE query that it stands for.
struct CreateView : Creation {
  bool materialized = false;
  bool or_replace = false;
  std::vector<std::string> columns;
  std::shared_ptr<const Query> query;
  std::string sql;  // Of the query.
  bool with_data = true;
  std::string lack;  // If Kleene cannot read the query, the message. `query` is then empty.
};

struct CreateSequence : Creation {
  std::vector<Option> options;
};

struct CreateIndex {
  std::string name;  // Empty if there is none.
  bool if_not_exists = false;
  TableName table;
  bool unique = false;
  bool nulls_distinct = true;
  std::vector<WrittenExpr> keys;
  std::optional<WrittenExpr> predicate;
  std::vector<SortKey> order;  // By key, with no column yet.
  std::string method;
  std::string sql;   // What follows the table's name.
  std::string lack;  // If Kleene cannot read a key, the message.
};

struct AlterSequence {
  TableName name;
  bool if_exists = false;
  std::vector<Option> options;
};

struct AlterAction {
  enum class Kind : std::uint8_t {
    add_column,
    drop_column,
    set_type,
    set_default,  // With no `column.value`, DROP DEFAULT.
    set_not_null,
    drop_not_null,
    add_identity,
    alter_identity,
    drop_identity,
    add_constraint,
    drop_constraint,
    validate_constraint,
    attach,  // Makes `other` a partition.
    detach,
    inherit,  // Makes `other` a parent.
    disinherit,
    set_firing,    // Of `attachment`. With no name it is all triggers; `cascade` adds foreign keys.
    row_security,  // Adds `attachment`; if that never fires, removes it.
  };
  Kind kind = Kind::add_column;
  ColumnClause column;  // As much of it as the action gives. USING is its `value`.
  TableConstraint constraint;
  bool lenient = false;  // IF EXISTS, or IF NOT EXISTS.
  bool cascade = false;
  TableName other;
  std::string partition_bound;
  Attachment attachment;
};

struct AlterTable {
  TableName table;
  bool if_exists = false;
  std::vector<AlterAction> actions;
  std::string notice;  // About the actions that were skipped.
};

struct CreateDomain {
  TableName name;
  ColumnClause value;
};

struct AlterDomain {
  TableName name;
  AlterAction action;
};

struct ObjectName : TableName {
  std::optional<std::vector<TypeName>> arguments;  // Of a function, if they are written.
};

// Also SET SCHEMA.
struct Rename {
  enum class Part : std::uint8_t { object, column, constraint, schema };
  ObjectKind kind = ObjectKind::table;
  ObjectName object;
  bool if_exists = false;
  Part part = Part::object;
  std::string old_name;  // Of the column or the constraint.
  std::string new_name;
};

struct Drop {
  ObjectKind kind = ObjectKind::table;
  std::vector<ObjectName> names;
  bool if_exists = false;
  bool cascade = false;
  std::string word;  // What the statement calls the kind, such as "PROCEDURE" or "EXTENSION".
};

struct Truncate {
  std::vector<TableName> tables;
  bool restart_identity = false;
  bool cascade = false;
};

struct RefreshView {
  TableName name;
};

// A statement that scripts for PostgreSQL hold and that has nothing to do here: ANALYZE, GRANT.
struct Skipped {
  std::string tag;
  std::string notice;  // Empty if nothing is lost by skipping it.
  // A feature whose data is lost. Only a dump may skip it, and `notice` is then a warning.
  std::string lost;
};

using Definition =
    std::variant<CreateTable, CreateTableAs, CreateView, CreateSequence, CreateIndex, AlterSequence,
                 AlterTable, Rename, Drop, Truncate, RefreshView, Skipped, CreateSchema, CreateType,
                 AlterEnum, CreateDomain, AlterDomain, CreateFunction, CreateAttachment,
                 DropAttachment, CreateRecorded>;

}  // namespace kleene::engine::inline sql::syntax
