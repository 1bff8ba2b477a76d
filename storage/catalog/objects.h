// What a database holds: tables, views, types, functions and so on. Expressions and queries are
// kept as SQL text, which is read with `public` as its search path. An object never changes once it
// is in the catalog; altering it replaces it.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "storage/catalog/attachment.h"
#include "storage/catalog/qualified_name.h"
#include "storage/relation/table.h"
#include "values/type.h"

namespace kleene::engine::inline storage {

enum class ObjectKind : std::uint8_t {
  table,
  view,
  materialized_view,
  sequence,
  index,
  program,
  schema,
  type,
  domain,
  function,
  recorded,
};

// Two objects can have the same name in one schema if they are in different ones of these.
enum class NameSpace : std::uint8_t { relation, schema, type, function, extension, recorded };

// "table", "materialized view" and so on.
std::string_view kind_name(ObjectKind kind);

// Where a column's values come from, when a statement gives none.
enum class ColumnSource : std::uint8_t {
  plain,                // Its default, or NULL.
  identity_by_default,  // Its sequence.
  identity_always,      // The same, and a statement may give one only by OVERRIDING.
  generated,            // Always an expression over the row's other columns.
};

struct ColumnDefinition : Field {
  bool not_null = false;
  ColumnSource source = ColumnSource::plain;
  std::string expression;  // The default, a call of nextval, or the generating one. May be empty.
  std::optional<ObjectId> domain;  // Of its values, or of their elements. `type` is the base type.
  // Why Kleene cannot compute `expression`, if so. A generated column then holds NULLs, which
  // cannot be read.
  std::string lack;
  bool inherited = false;  // The table has it only because a parent does.

  bool is_unreadable() const { return source == ColumnSource::generated && !lack.empty(); }
  bool is_identity() const {
    return source == ColumnSource::identity_by_default || source == ColumnSource::identity_always;
  }
};

struct CheckConstraint {
  std::string name;
  std::string expression;
  bool validated = true;
  bool inherited = true;  // False for NO INHERIT.
};

// What a unique index on expressions, or on part of a table, has worked out about the table's rows.
// It is only a cache, which is filled again when it is found to be of other rows.
struct KeyHashes {
  std::weak_ptr<const Table> of;
  std::uint64_t numbering = 0;
  RowId end = 0;
  std::unique_ptr<Table> entries;  // A hash of the key, and the row's id.
};

// An index, or the primary key or unique constraint that one stands behind.
struct IndexDefinition {
  enum class Role : std::uint8_t { plain, unique_index, unique_constraint, primary_key };
  std::string name;
  Role role = Role::plain;
  std::vector<std::string> keys;       // Expressions.
  std::vector<std::uint32_t> columns;  // The keys that are plain columns.
  std::string predicate;               // Of a partial index; otherwise empty.
  bool nulls_distinct = true;
  std::shared_ptr<KeyHashes> hashes = std::make_shared<KeyHashes>();

  bool is_unique() const { return role != Role::plain; }
  bool is_constraint() const { return role >= Role::unique_constraint; }
  bool is_on_columns() const { return columns.size() == keys.size() && predicate.empty(); }
};

enum class KeyAction : std::uint8_t { no_action, restrict, cascade, set_null, set_default };

struct ForeignKeyRules {
  KeyAction on_delete = KeyAction::no_action;
  KeyAction on_update = KeyAction::no_action;
  bool match_full = false;
  bool deferrable = false;
  bool deferred = false;  // Checked at commit.
};

struct ForeignKey {
  std::string name;
  std::vector<std::uint32_t> columns;
  ObjectId parent = 0;
  std::vector<std::uint32_t> parent_columns;
  ForeignKeyRules rules;
  bool validated = true;
};

struct TableDefinition {
  std::vector<CheckConstraint> checks;  // By name, which is the order of checking.
  std::vector<IndexDefinition> indexes;
  std::vector<ForeignKey> foreign_keys;
  // TRUNCATE, and an ALTER TABLE that changes the columns, put another Table here.
  std::shared_ptr<Table> rows;

  std::vector<ObjectId> parents;  // Those that it inherits from, or the one that it is part of.
  std::string partition_key;    // Such as "RANGE (day)". If it has one, it has no rows of its own.
  std::string partition_bound;  // Of a partition: "DEFAULT", or "FOR VALUES ...".
  std::uint64_t adoptions = 0;  // Changes whenever it gains or loses a child.
  bool checks_references = true;  // DISABLE TRIGGER ALL turns off its foreign keys.

  bool is_partitioned() const { return !partition_key.empty(); }
  bool is_partition() const { return !partition_bound.empty(); }
};

struct ViewDefinition {
  std::string query;  // Its columns take the names of the object's.
  bool materialized = false;
  // For an output of a Datalog program, which is materialized and has no query.
  std::optional<ObjectId> program;
  std::size_t output = 0;
  std::string lack;  // Why Kleene cannot run its query, if so. It may then have no columns.
};

// Outside transactions: a rollback does not give numbers back.
struct SequenceCounter {
  std::int64_t last_value = 1;
  bool is_called = false;  // If not, `last_value` is the next value.
};

struct SequenceDefinition {
  TypeId type = TypeId::int8;
  std::int64_t start = 1;
  std::int64_t increment = 1;
  std::int64_t minimum = 1;
  std::int64_t maximum = std::numeric_limits<std::int64_t>::max();
  bool cycles = false;
  std::optional<ObjectId> owner;  // The table with whose column it is dropped.
  std::string owner_column;
  std::shared_ptr<SequenceCounter> counter;
};

struct ProgramDefinition {
  std::string source;  // After preprocessing, so that it needs no file.
};

struct SchemaDefinition {};

// An enum, or an opaque type. A composite one has its attributes as the object's columns.
struct TypeDefinition {
  Type type;
  bool is_composite = false;
  std::string sql;  // For any other opaque type, what follows its name in CREATE TYPE.
};

// The object's one column is called "value", and has the base type, the default and NOT NULL.
struct DomainDefinition {
  std::vector<CheckConstraint> checks;  // By name.
};

struct FunctionDefinition {
  std::string kind;  // "FUNCTION", "PROCEDURE" or "AGGREGATE".
  std::string sql;   // What follows its name in CREATE, from the list of parameters on.
};

// An object that has no effect here, and is kept so that a dump has it.
struct RecordedDefinition {
  static constexpr std::string_view extension = "EXTENSION";
  static constexpr std::string_view foreign_table = "FOREIGN TABLE";

  std::string kind;  // As CREATE spells it.
  std::string sql;   // The whole statement.
};

struct CatalogObject {
  ObjectId id = 0;
  std::string name;
  bool temporary = false;                 // Not written to the database file.
  std::vector<ColumnDefinition> columns;  // Of a table or a view.
  // What cannot be dropped while this remains: its schema, what a view or a program reads, a
  // table's parents, and the types, functions and sequences that it uses. For an output, its
  // program.
  std::vector<ObjectId> needs;
  std::variant<TableDefinition, ViewDefinition, SequenceDefinition, ProgramDefinition,
               SchemaDefinition, TypeDefinition, DomainDefinition, FunctionDefinition,
               RecordedDefinition>
      definition;
  std::string schema{public_schema};    // For a schema or an extension, always `public`.
  std::vector<Attachment> attachments;  // Of a table or a view.

  template <typename Definition>
  const Definition* as() const {
    return std::get_if<Definition>(&definition);
  }
  template <typename Definition>
  Definition* as() {
    return std::get_if<Definition>(&definition);
  }

  ObjectKind kind() const;
  NameSpace name_space() const;
  QualifiedName full_name() const { return {schema, name}; }
  std::string key() const { return full_name().key(); }
  std::string sql() const { return full_name().sql(); }
  // Such as "table", "procedure" or "extension".
  std::string kind_word() const;
  // Such as "table hr.staff", for messages.
  std::string described() const;
  // A table's or a domain's, and otherwise null.
  std::vector<CheckConstraint>* checks();
  const std::vector<CheckConstraint>* checks() const;
  std::optional<std::uint32_t> find_column(std::string_view column) const;
  std::vector<Field> fields() const;
  std::vector<Type> types() const;
  std::vector<std::string> column_names() const;
  std::vector<std::string> column_names(std::span<const std::uint32_t> places) const;
  Table& rows() const { return *as<TableDefinition>()->rows; }  // Of a table.
};

using ObjectPointer = std::shared_ptr<const CatalogObject>;

}  // namespace kleene::engine::inline storage
