// Statements that define what is not a relation: schemas, types, functions, triggers and the rest.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "sql/syntax/query.h"
#include "storage/catalog/attachment.h"

namespace kleene::engine::inline sql::syntax {

struct CreateSchema {
  std::string name;
  bool if_not_exists = false;
  std::vector<std::string> elements;  // Statements to run in it, in this order.
};

// An enum has labels, a composite type has attributes, and any other has only its text.
struct CreateType {
  TableName name;
  std::optional<std::vector<std::string>> labels;
  std::optional<std::vector<TypedName>> attributes;
  std::string sql;  // What follows the name. Empty for a shell type.
};

struct AlterEnum {
  TableName name;
  std::string label;
  std::optional<std::string> renamed;    // The label that RENAME VALUE replaces.
  std::optional<std::string> neighbour;  // Of ADD VALUE.
  bool is_after = true;
  bool if_not_exists = false;
};

struct FunctionParameter {
  enum class Mode : std::uint8_t { in, out, inout, variadic };  // RETURNS TABLE gives `out`.
  std::string name;
  TypeName type;
  Mode mode = Mode::in;
  std::optional<Expr> default_value;
};

// Also a procedure. Of an aggregate, only the name and the text are read.
struct CreateFunction {
  TableName name;
  std::string kind;  // As in FunctionDefinition, and so is `sql`.
  std::string sql;
  bool or_replace = false;
  std::vector<FunctionParameter> parameters;
  std::optional<TypeName> result;
  bool returns_set = false;
  bool strict = false;
  std::optional<std::string> search_path;
  // Statements. After RETURN or BEGIN ATOMIC they have the offsets that they have in CREATE, and
  // their names are fixed when the function is made, as a view's are.
  std::string body;
  bool is_body_fixed = false;
  std::string lack;  // Why it cannot be called, if that is plain without binding it.
};

// CREATE TRIGGER, RULE or POLICY.
struct CreateAttachment {
  TableName table;
  Attachment attachment;
  bool or_replace = false;
  std::optional<TableName> function;  // A trigger's.
};

struct DropAttachment {
  Attachment::Kind kind = Attachment::Kind::trigger;
  std::string name;
  TableName table;
  bool if_exists = false;
};

// The CREATE of a RecordedDefinition.
struct CreateRecorded {
  std::string kind;
  TableName name;
  bool may_exist = false;
  std::string sql;
  std::vector<TableName> parents;  // Of a foreign table. `sql` leaves them out.
};

}  // namespace kleene::engine::inline sql::syntax
