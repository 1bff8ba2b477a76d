#include <fmt/core.h>

#include <utility>

#include "sql/syntax/grammar/reader.h"
#include "sql/text/quoting.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline sql::syntax {
namespace {

// The statements that follow CREATE SCHEMA and its name, with no semicolons between them.
std::vector<std::string> schema_elements(const TokenList& tokens) {
  std::vector<std::size_t> starts;
  const std::size_t end = tokens.find(0, ";");
  for (std::size_t place = 2; place < end; place = tokens.skip(place)) {
    if (tokens[place].is_any({"create", "grant"}) &&
        !tokens[place - 1].is_any({"grant", "with", "as", ",", "."})) {
      starts.push_back(place);
    }
  }
  std::vector<std::string> elements;
  elements.reserve(starts.size());
  for (std::size_t i = 0; i < starts.size(); ++i) {
    elements.emplace_back(tokens.text(starts[i], i + 1 < starts.size() ? starts[i + 1] : end));
  }
  return elements;
}

}  // namespace

std::optional<Definition> TreeReader::definition(const PgNode& node) const {
  if (std::optional<Definition> read = recorded(node)) return read;
  if (std::optional<Skipped> read = skipped(node)) return read;
  switch (node.node_case) {
    case PG_QUERY__NODE__NODE_CREATE_STMT:
      return create_table(*node.create_stmt);
    case PG_QUERY__NODE__NODE_CREATE_TABLE_AS_STMT: {
      const auto& create = *node.create_table_as_stmt;
      return create_as(*create.into, query(*create.query), create.if_not_exists,
                       create.objtype == PG_QUERY__OBJECT_TYPE__OBJECT_MATVIEW);
    }
    case PG_QUERY__NODE__NODE_SELECT_STMT:
      if (const auto* into = into_clause(*node.select_stmt)) {
        return create_as(*into, select_query(*node.select_stmt), false, false);
      }
      return std::nullopt;
    case PG_QUERY__NODE__NODE_VIEW_STMT:
      return create_view(*node.view_stmt);
    case PG_QUERY__NODE__NODE_INDEX_STMT:
      return create_index(*node.index_stmt);
    case PG_QUERY__NODE__NODE_CREATE_SEQ_STMT: {
      const auto& create = *node.create_seq_stmt;
      return CreateSequence{creation(*create.sequence, create.if_not_exists),
                            options(KLEENE_NODES(create, options))};
    }
    case PG_QUERY__NODE__NODE_ALTER_SEQ_STMT: {
      const auto& alter = *node.alter_seq_stmt;
      return AlterSequence{table_name(*alter.sequence), alter.missing_ok != 0,
                           options(KLEENE_NODES(alter, options))};
    }
    case PG_QUERY__NODE__NODE_ALTER_TABLE_STMT:
      return alter_table(*node.alter_table_stmt);
    case PG_QUERY__NODE__NODE_RENAME_STMT:
      return rename(*node.rename_stmt);
    case PG_QUERY__NODE__NODE_DROP_STMT:
      return drop(*node.drop_stmt);
    case PG_QUERY__NODE__NODE_TRUNCATE_STMT: {
      const auto& truncate = *node.truncate_stmt;
      Truncate result{.restart_identity = truncate.restart_seqs != 0,
                      .cascade = truncate.behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE};
      for (const PgNode* table : KLEENE_NODES(truncate, relations)) {
        result.tables.push_back(table_name(*table->range_var));
      }
      return result;
    }
    case PG_QUERY__NODE__NODE_REFRESH_MAT_VIEW_STMT:
      return RefreshView{table_name(*node.refresh_mat_view_stmt->relation)};
    case PG_QUERY__NODE__NODE_CREATE_SCHEMA_STMT:
      return create_schema(*node.create_schema_stmt);
    case PG_QUERY__NODE__NODE_ALTER_OBJECT_SCHEMA_STMT:
      return set_schema(*node.alter_object_schema_stmt);
    case PG_QUERY__NODE__NODE_DEFINE_STMT:
      if (node.define_stmt->kind == PG_QUERY__OBJECT_TYPE__OBJECT_TYPE) return create_type(node);
      return create_aggregate();
    case PG_QUERY__NODE__NODE_CREATE_ENUM_STMT:
    case PG_QUERY__NODE__NODE_CREATE_RANGE_STMT:
    case PG_QUERY__NODE__NODE_COMPOSITE_TYPE_STMT:
      return create_type(node);
    case PG_QUERY__NODE__NODE_ALTER_ENUM_STMT:
      return alter_enum(*node.alter_enum_stmt);
    case PG_QUERY__NODE__NODE_CREATE_DOMAIN_STMT:
      return create_domain(*node.create_domain_stmt);
    case PG_QUERY__NODE__NODE_ALTER_DOMAIN_STMT:
      return alter_domain(*node.alter_domain_stmt);
    case PG_QUERY__NODE__NODE_CREATE_FUNCTION_STMT:
      return create_function(*node.create_function_stmt);
    default:
      return create_attachment(node);
  }
}

Creation TreeReader::creation(const PgQuery__RangeVar& name, bool if_not_exists) const {
  TableName table = table_name(name);
  const bool temporary = *name.relpersistence == 't' || table.schema == "pg_temp";
  return {std::move(table), temporary, if_not_exists};
}

// A materialized view is always current, so WITH NO DATA changes nothing for one.
Definition TreeReader::create_as(const PgQuery__IntoClause& into, Query source, bool if_not_exists,
                                 bool materialized) const {
  if (into.on_commit > PG_QUERY__ON_COMMIT_ACTION__ONCOMMIT_PRESERVE_ROWS) refuse("ON COMMIT");
  Creation created = creation(*into.rel, if_not_exists);
  std::vector<std::string> columns = read_strings(KLEENE_NODES(into, col_names));
  auto query = std::make_shared<const Query>(std::move(source));
  if (materialized) {
    return CreateView{
        created, true, false, std::move(columns), query, view_sql(*into.rel), into.skip_data == 0};
  }
  return CreateTableAs{created, std::move(columns), query, into.skip_data == 0};
}

// CHECK OPTION bears only on changes through a view, which are refused.
CreateView TreeReader::create_view(const PgQuery__ViewStmt& view) const {
  CreateView result{creation(*view.view, false), false,
                    view.replace != 0,           read_strings(KLEENE_NODES(view, aliases)),
                    shared_query(*view.query),   view_sql(*view.view)};
  if (tokens_[place(view.view->location) - 2].is("recursive")) {
    result.sql = fmt::format("WITH RECURSIVE {0}({1}) AS ({2}) SELECT {1} FROM {0}",
                             sql_name(result.name.name), sql_names(result.columns), result.sql);
  }
  return result;
}

std::string TreeReader::view_sql(const PgQuery__RangeVar& name) const {
  const auto [first, last] = view_query_tokens(tokens_, place(name.location));
  return std::string(tokens_.text(first, last));
}

CreateSchema TreeReader::create_schema(const PgQuery__CreateSchemaStmt& create) const {
  const char* name = *create.schemaname != '\0' ? create.schemaname : create.authrole->rolename;
  if (*name == '\0') refuse("a schema named after the current role");
  // As in PostgreSQL, the elements run by kind, so that most may refer to later ones.
  constexpr PgQuery__Node__NodeCase kinds[] = {
      PG_QUERY__NODE__NODE_CREATE_SEQ_STMT,  PG_QUERY__NODE__NODE_CREATE_STMT,
      PG_QUERY__NODE__NODE_VIEW_STMT,        PG_QUERY__NODE__NODE_INDEX_STMT,
      PG_QUERY__NODE__NODE_CREATE_TRIG_STMT, PG_QUERY__NODE__NODE_GRANT_STMT};
  const std::vector<std::string> written = schema_elements(tokens_);
  if (written.size() != create.n_schema_elts) refuse("this form of CREATE SCHEMA");
  CreateSchema result{name, create.if_not_exists != 0};
  for (const auto kind : kinds) {
    for (std::size_t i = 0; i < written.size(); ++i) {
      if (create.schema_elts[i]->node_case == kind) result.elements.push_back(written[i]);
    }
  }
  return result;
}

Definition TreeReader::drop(const PgQuery__DropStmt& drop) const {
  using Kind = Attachment::Kind;
  constexpr std::pair<PgQuery__ObjectType, Kind> attachments[] = {
      {PG_QUERY__OBJECT_TYPE__OBJECT_TRIGGER, Kind::trigger},
      {PG_QUERY__OBJECT_TYPE__OBJECT_RULE, Kind::rule},
      {PG_QUERY__OBJECT_TYPE__OBJECT_POLICY, Kind::policy}};
  for (const auto& [type, kind] : attachments) {
    if (type != drop.remove_type) continue;
    const std::vector<std::string> path = read_strings(KLEENE_NODES(*drop.objects[0]->list, items));
    return DropAttachment{kind, path.back(), table_name({path.data(), path.size() - 1}, -1),
                          drop.missing_ok != 0};
  }
  Drop result{.kind = object_kind(drop.remove_type),
              .if_exists = drop.missing_ok != 0,
              .cascade = drop.behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE,
              .word = statement_name().substr(std::string_view("DROP ").size())};
  for (const PgNode* node : KLEENE_NODES(drop, objects)) result.names.push_back(object_name(*node));
  return result;
}

Rename TreeReader::rename(const PgQuery__RenameStmt& rename) const {
  Rename result{
      .if_exists = rename.missing_ok != 0, .old_name = rename.subname, .new_name = rename.newname};
  if (rename.rename_type == PG_QUERY__OBJECT_TYPE__OBJECT_COLUMN) {
    result.part = Rename::Part::column;
    result.kind = object_kind(rename.relation_type);
  } else if (rename.rename_type == PG_QUERY__OBJECT_TYPE__OBJECT_TABCONSTRAINT) {
    result.part = Rename::Part::constraint;
  } else {
    result.kind = object_kind(rename.rename_type);
  }
  result.object = rename.relation != nullptr  ? ObjectName{table_name(*rename.relation)}
                  : is_present(rename.object) ? object_name(*rename.object)
                                              : ObjectName{{rename.subname}};
  return result;
}

Rename TreeReader::set_schema(const PgQuery__AlterObjectSchemaStmt& alter) const {
  return {.kind = object_kind(alter.object_type),
          .object = alter.relation != nullptr ? ObjectName{table_name(*alter.relation)}
                                              : object_name(*alter.object),
          .if_exists = alter.missing_ok != 0,
          .part = Rename::Part::schema,
          .new_name = alter.newschema};
}

ObjectName TreeReader::object_name(const PgNode& node) const {
  if (node.node_case == PG_QUERY__NODE__NODE_STRING) return {{node.string->sval}};
  if (node.node_case == PG_QUERY__NODE__NODE_LIST) {
    return {table_name(read_strings(KLEENE_NODES(*node.list, items)), -1)};
  }
  if (node.node_case == PG_QUERY__NODE__NODE_TYPE_NAME) {
    return {table_name(read_strings(KLEENE_NODES(*node.type_name, names)), -1)};
  }
  const auto& function = *node.object_with_args;
  ObjectName name{table_name(read_strings(KLEENE_NODES(function, objname)), -1)};
  if (function.args_unspecified) return name;
  name.arguments.emplace();
  for (const PgNode* argument : KLEENE_NODES(function, objargs)) {
    name.arguments->push_back(type(*argument->type_name));
  }
  return name;
}

std::pair<TableName, std::size_t> TreeReader::dotted_name(std::size_t first) const {
  std::vector<std::string> path;
  std::size_t next = first;
  do {
    path.push_back(tokens_[next].is_name() ? tokens_[next].name()
                                           : std::string(tokens_[next].text));
    next += 2;
  } while (tokens_[next - 1].is("."));
  TableName name = table_name(path, -1);
  name.offset = static_cast<int>(tokens_[first].offset);
  return {std::move(name), next - 1};
}

std::string TreeReader::text_to_end(std::size_t first) const {
  const std::size_t end = tokens_.find(first, ";");
  return first < end ? std::string(tokens_.text(first, end)) : "";
}

std::size_t TreeReader::first_token() const {
  std::size_t first = 0;
  while (tokens_[first].is(";")) ++first;
  return first;
}

ObjectKind TreeReader::object_kind(PgQuery__ObjectType type) const {
  switch (type) {
    case PG_QUERY__OBJECT_TYPE__OBJECT_TABLE:
      return ObjectKind::table;
    case PG_QUERY__OBJECT_TYPE__OBJECT_VIEW:
      return ObjectKind::view;
    case PG_QUERY__OBJECT_TYPE__OBJECT_MATVIEW:
      return ObjectKind::materialized_view;
    case PG_QUERY__OBJECT_TYPE__OBJECT_SEQUENCE:
      return ObjectKind::sequence;
    case PG_QUERY__OBJECT_TYPE__OBJECT_INDEX:
      return ObjectKind::index;
    case PG_QUERY__OBJECT_TYPE__OBJECT_SCHEMA:
      return ObjectKind::schema;
    case PG_QUERY__OBJECT_TYPE__OBJECT_TYPE:
      return ObjectKind::type;
    case PG_QUERY__OBJECT_TYPE__OBJECT_DOMAIN:
      return ObjectKind::domain;
    case PG_QUERY__OBJECT_TYPE__OBJECT_FUNCTION:
    case PG_QUERY__OBJECT_TYPE__OBJECT_PROCEDURE:
    case PG_QUERY__OBJECT_TYPE__OBJECT_AGGREGATE:
    case PG_QUERY__OBJECT_TYPE__OBJECT_ROUTINE:
      return ObjectKind::function;
    default:
      refuse_statement();
  }
}

// Names the statement by its verb and, if it acts on an object, the kind of that object.
std::string TreeReader::statement_name() const {
  const std::size_t first = first_token();
  std::string name = tokens_[first].name();
  if (tokens_[first].is_any({"create", "alter", "drop", "set", "prepare", "commit", "rollback"})) {
    std::size_t last = tokens_.spells(first + 1, {"or", "replace"}) ? first + 3 : first + 1;
    while (tokens_[last].is_any(
        {"constraint", "event", "foreign", "text", "access", "data", "default", "materialized"})) {
      name += " " + tokens_[last++].name();
    }
    name += " " + tokens_[last].name();
  }
  return ascii_upper(name);
}

void TreeReader::refuse_statement() const {
  throw unsupported(statement_name()).at(static_cast<int>(tokens_[first_token()].offset));
}

}  // namespace kleene::engine::inline sql::syntax
