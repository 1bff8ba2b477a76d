// Converts libpg_query's tree to Kleene's own. No other folder knows libpg_query.
#pragma once

#include <pg_query/pg_query.pb-c.h>

#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "sql/syntax/grammar/bridge.h"
#include "sql/syntax/statement.h"
#include "values/error.h"
#include "values/function_ref.h"

namespace kleene::engine::inline sql::syntax {

using PgNode = PgQuery__Node;
using PgNodes = std::span<PgNode* const>;

// A node's list is a pointer and a count, whose names differ by a prefix.
#define KLEENE_NODES(message, field) PgNodes((message).field, (message).n_##field)

// An absent node is either null or empty.
inline bool is_present(const PgNode* node) {
  return node != nullptr && node->node_case != PG_QUERY__NODE__NODE__NOT_SET;
}

// From the letter that the grammar has for ALWAYS or BY DEFAULT.
inline ColumnSource identity_source(int code) {
  return code == 'a' ? ColumnSource::identity_always : ColumnSource::identity_by_default;
}

std::vector<std::string> read_strings(PgNodes nodes);

inline bool orders_by_bytes(std::string_view collation) {
  return collation == "C" || collation == "POSIX" || collation == "default" ||
         collation == "ucs_basic" || collation == "pg_c_utf8";
}

// Whether the node is a reference to a column with this name.
bool is_marker(const PgNode& node, std::string_view marker);

// The INTO of a SELECT, or of the first one in a set operation.
const PgQuery__IntoClause* into_clause(const PgQuery__SelectStmt& select);

// The grammar's tree of a statement, or of a piece of one. Its errors have the offsets as written.
std::shared_ptr<const PgQuery__ParseResult> parse_bridged(const TokenList& tokens,
                                                          const BridgedText& bridged);

// Why a statement or a clause is skipped.
inline constexpr std::string_view only_tunes = "it only tunes how PostgreSQL stores or plans";

class TreeReader {
 public:
  // A number for each way in which the statement spells a subquery.
  using Spellings = std::map<std::span<const SqlToken>, std::size_t, SpelledBefore>;

  TreeReader(const TokenList& tokens, const BridgedText& bridged, Spellings& spellings)
      : tokens_(tokens), bridged_(bridged), spellings_(spellings) {}

  Statement statement(const PgNode& node) const;

 private:
  int offset(int location) const { return bridged_.written_offset(location); }
  std::size_t place(int location) const { return tokens_.place_of(offset(location)); }
  [[noreturn]] void refuse(std::string_view feature, int location = -1) const;
  [[noreturn]] void reject(std::string message, int location = -1) const;

  // read_expression.cpp
  Expr expr(const PgNode& node) const;
  Expr expr_or_lack(const PgNode& node) const;
  std::optional<Expr> optional_expr(const PgNode* node) const;
  std::vector<Expr> exprs(PgNodes nodes) const;
  Expr make(decltype(Expr::node) node, std::initializer_list<const PgNode*> operands,
            int location) const;
  Expr constant(const PgQuery__AConst& constant) const;
  Expr column(const PgQuery__ColumnRef& column) const;
  Expr operation(const PgQuery__AExpr& operation) const;
  Expr call(const PgQuery__FuncCall& call) const;
  Expr case_expr(const PgQuery__CaseExpr& choice) const;
  Expr subquery(const PgQuery__SubLink& link) const;
  std::size_t subquery_spelling(int location) const;
  Expr indirection(const PgQuery__AIndirection& path) const;
  Expr value_function(const PgQuery__SQLValueFunction& function) const;
  std::string builtin_name(PgNodes path, int location) const;
  std::string collation(PgNodes path, int location) const;
  TypeName type(const PgQuery__TypeName& type, bool may_be_set = false) const;

  // read_window.cpp
  std::vector<SortItem> sort_items(PgNodes nodes) const;
  WindowSpec window(const PgQuery__WindowDef& window) const;

  // read_query.cpp
  Query query(const PgNode& node) const;
  std::shared_ptr<const Query> shared_query(const PgNode& node) const;
  Query select_query(const PgQuery__SelectStmt& select) const;
  Select select(const PgQuery__SelectStmt& select) const;
  Values values(PgNodes rows) const;
  bool read_long_list(const PgNode& node, ListOf items,
                      FunctionRef<void(std::vector<Expr>)> add_row) const;
  SetOperation set_operation(const PgQuery__SelectStmt& select) const;
  std::vector<SelectItem> select_items(PgNodes nodes) const;
  With with(const PgQuery__WithClause* clause) const;
  Cte cte(const PgQuery__CommonTableExpr& cte) const;
  TableName table_name(const PgQuery__RangeVar& table) const;
  TableName table_name(std::span<const std::string> path, int location) const;
  FromItem from_item(const PgNode& node) const;
  std::vector<FromItem> from_items(PgNodes nodes) const;
  Join join(const PgQuery__JoinExpr& join) const;
  TableFunction table_function(const PgQuery__RangeFunction& range) const;

  // read_change.cpp
  Change change(const PgQuery__RangeVar& table, PgNodes returning) const;
  Insert insert(const PgQuery__InsertStmt& insert) const;
  OnConflict on_conflict(const PgQuery__OnConflictClause& clause) const;
  Update update(const PgQuery__UpdateStmt& update) const;
  Delete deletion(const PgQuery__DeleteStmt& deletion) const;
  Merge merge(const PgQuery__MergeStmt& merge) const;
  MergeClause merge_clause(const PgQuery__MergeWhenClause& clause) const;
  std::vector<TargetColumn> target_columns(PgNodes nodes) const;
  std::vector<Assignment> assignments(PgNodes nodes) const;
  Expr index_key(const PgQuery__IndexElem& key, int location) const;

  // read_table.cpp
  CreateTable create_table(const PgQuery__CreateStmt& create) const;
  ColumnClause column_clause(const PgQuery__ColumnDef& column) const;
  void read_column_clauses(const PgQuery__CollateClause* collate, PgNodes clauses,
                           ColumnClause& column) const;
  std::string partition_bound(std::size_t first_token) const;
  void add_value_clause(const PgQuery__Constraint& clause, int next_location,
                        ColumnClause& column) const;
  TableConstraint constraint(const PgQuery__Constraint& constraint) const;
  CreateIndex create_index(const PgQuery__IndexStmt& index) const;
  WrittenExpr written(const PgNode& node, std::size_t first_token, std::size_t last_token) const;

  // read_alter_table.cpp
  Definition alter_table(const PgQuery__AlterTableStmt& alter) const;
  AlterAction alter_action(const PgQuery__AlterTableCmd& command, std::size_t first_token) const;
  std::optional<AlterAction> switch_action(const PgQuery__AlterTableCmd& command,
                                           std::size_t first_token) const;

  // read_type.cpp
  CreateType create_type(const PgNode& node) const;
  AlterEnum alter_enum(const PgQuery__AlterEnumStmt& alter) const;
  CreateDomain create_domain(const PgQuery__CreateDomainStmt& create) const;
  AlterDomain alter_domain(const PgQuery__AlterDomainStmt& alter) const;

  // read_function.cpp
  CreateFunction function_head(std::string kind) const;
  CreateFunction create_aggregate() const;
  CreateFunction create_function(const PgQuery__CreateFunctionStmt& create) const;
  void read_function_setting(const PgQuery__VariableSetStmt& set, CreateFunction& function) const;

  // read_recorded.cpp
  CreateAttachment attached(const PgQuery__RangeVar& table, Attachment attachment,
                            bool or_replace) const;
  std::optional<CreateAttachment> create_attachment(const PgNode& node) const;
  std::pair<TableName, std::size_t> recorded_name(std::size_t first) const;
  std::optional<Definition> recorded(const PgNode& node) const;
  std::optional<Skipped> skipped(const PgNode& node) const;

  // read_definition.cpp
  std::optional<Definition> definition(const PgNode& node) const;
  Creation creation(const PgQuery__RangeVar& name, bool if_not_exists) const;
  Definition create_as(const PgQuery__IntoClause& into, Query source, bool if_not_exists,
                       bool materialized) const;
  CreateView create_view(const PgQuery__ViewStmt& view) const;
  std::string view_sql(const PgQuery__RangeVar& name) const;
  CreateSchema create_schema(const PgQuery__CreateSchemaStmt& create) const;
  Definition drop(const PgQuery__DropStmt& drop) const;
  Rename rename(const PgQuery__RenameStmt& rename) const;
  Rename set_schema(const PgQuery__AlterObjectSchemaStmt& alter) const;
  ObjectName object_name(const PgNode& node) const;
  // The name that starts at a token, and the place after it.
  std::pair<TableName, std::size_t> dotted_name(std::size_t first) const;
  std::string text_to_end(std::size_t first) const;
  std::size_t first_token() const;
  std::string statement_name() const;
  ObjectKind object_kind(PgQuery__ObjectType type) const;
  [[noreturn]] void refuse_statement() const;

  // read_statement.cpp
  std::vector<Option> options(PgNodes nodes) const;
  std::vector<std::string> option_values(const PgNode& node) const;
  Copy copy(const PgQuery__CopyStmt& copy) const;
  TransactionControl transaction(const PgQuery__TransactionStmt& control) const;
  std::vector<std::string> setting_values(const PgQuery__VariableSetStmt& set) const;
  Statement set(const PgQuery__VariableSetStmt& set) const;
  LoadProgram procedure(const PgQuery__FuncCall& call) const;
  Prepare prepare(const PgQuery__PrepareStmt& prepare) const;

  const TokenList& tokens_;
  const BridgedText& bridged_;
  Spellings& spellings_;
};

}  // namespace kleene::engine::inline sql::syntax
