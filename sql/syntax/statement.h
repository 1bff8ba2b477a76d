// A whole SQL statement, as it was written.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "sql/syntax/definition.h"
#include "sql/syntax/query.h"

namespace kleene::engine::inline sql::syntax {

struct Statement;

// Nothing but white space, comments and semicolons.
struct EmptyStatement {};

struct Copy {
  bool is_from = false;
  TableName table;
  std::vector<std::string> columns;
  std::shared_ptr<const Query> query;  // In place of a table.
  std::optional<std::string> file;     // None for STDIN and STDOUT.
  std::vector<Option> options;         // The old syntax too: CSV is {"format", {"csv"}}.
  std::optional<Expr> where;
};

struct Explain {
  std::vector<Option> options;
  std::shared_ptr<const Statement> statement;
};

struct TransactionControl {
  enum class Kind : std::uint8_t {
    begin,
    start,  // START TRANSACTION, which differs from BEGIN in its tag alone.
    commit,
    rollback,
    savepoint,
    release,
    rollback_to,
    set_mode,  // SET TRANSACTION
  };
  Kind kind = Kind::begin;
  std::string savepoint;
  struct Modes {
    std::optional<bool> read_only;
    std::optional<bool> serializable;  // Set by REPEATABLE READ too.
  };
  Modes modes;
  bool chain = false;
};

// SET and RESET. `SET SYSTEM PARAMETERS 'a=1; b=2'` gives several settings.
struct Set {
  std::vector<Option> settings;  // One with no values returns to its default. None: RESET ALL.
  bool local = false;
  bool is_reset = false;
  bool returns_value = false;  // It was written as a call of set_config.
};

struct Show {
  std::string name;  // "all" for SHOW ALL.
};

struct Prepare {
  std::string name;
  std::vector<TypeName> parameter_types;
  std::shared_ptr<const Query> query;
};

struct Execute {
  std::string name;
  std::vector<Expr> arguments;
};

struct Deallocate {
  std::string name;  // Empty for ALL.
};

// CALL load_datalog('name', 'source'), which is how a dump holds a Datalog program.
struct LoadProgram {
  std::string name;
  std::string source;
};

struct Statement {
  std::variant<EmptyStatement, Query, Definition, Copy, Explain, TransactionControl, Set, Show,
               Prepare, Execute, Deallocate, LoadProgram>
      node;

  template <typename Node>
  const Node* as() const {
    return std::get_if<Node>(&node);
  }
};

}  // namespace kleene::engine::inline sql::syntax
