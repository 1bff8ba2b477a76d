#include <fmt/core.h>

#include <utility>

#include "sql/syntax/grammar/reader.h"
#include "sql/text/quoting.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline sql::syntax {
namespace {

std::optional<Skipped> skipped(const PgNode& node) {
  const auto for_roles = [](const std::string& tag) {
    return Skipped{tag, fmt::format("skipping {}: there are no roles", tag)};
  };
  switch (node.node_case) {
    case PG_QUERY__NODE__NODE_VACUUM_STMT:
      return Skipped{node.vacuum_stmt->is_vacuumcmd ? "VACUUM" : "ANALYZE"};
    case PG_QUERY__NODE__NODE_REINDEX_STMT:
      return Skipped{"REINDEX"};
    case PG_QUERY__NODE__NODE_CHECK_POINT_STMT:
      return Skipped{"CHECKPOINT"};
    case PG_QUERY__NODE__NODE_LOCK_STMT:
      return Skipped{"LOCK TABLE"};
    case PG_QUERY__NODE__NODE_CREATE_STATS_STMT:
      return Skipped{"CREATE STATISTICS"};
    case PG_QUERY__NODE__NODE_COMMENT_STMT:
      return Skipped{"COMMENT", "skipping COMMENT: comments are not kept"};
    case PG_QUERY__NODE__NODE_GRANT_STMT:
      return for_roles(node.grant_stmt->is_grant ? "GRANT" : "REVOKE");
    case PG_QUERY__NODE__NODE_ALTER_DEFAULT_PRIVILEGES_STMT:
      return for_roles("ALTER DEFAULT PRIVILEGES");
    case PG_QUERY__NODE__NODE_ALTER_OWNER_STMT:
      if (node.alter_owner_stmt->object_type != PG_QUERY__OBJECT_TYPE__OBJECT_SCHEMA) break;
      return Skipped{"ALTER SCHEMA", for_roles("OWNER TO").notice};
    case PG_QUERY__NODE__NODE_CREATE_SCHEMA_STMT:
      if (node.create_schema_stmt->schemaname != std::string_view("public") ||
          node.create_schema_stmt->n_schema_elts > 0) {
        break;
      }
      return Skipped{"CREATE SCHEMA", "schema \"public\" already exists, skipping"};
    default:
      break;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Definition> TreeReader::definition(const PgNode& node) const {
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
    default:
      return skipped(node);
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
    return CreateView{created, true, false, std::move(columns), query, view_sql(*into.rel)};
  }
  return CreateTableAs{created, std::move(columns), query, into.skip_data == 0};
}

CreateView TreeReader::create_view(const PgQuery__ViewStmt& view) const {
  if (view.with_check_option != PG_QUERY__VIEW_CHECK_OPTION__NO_CHECK_OPTION) {
    refuse("WITH CHECK OPTION");
  }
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
  const std::size_t first = tokens_.find(place(name.location), "as") + 1;
  std::size_t last = tokens_.find(first, ";");
  if (tokens_.spells(last - 2, {"with", "data"})) last -= 2;
  if (tokens_.spells(last - 3, {"with", "no", "data"})) last -= 3;
  return std::string(tokens_.text(first, last));
}

Drop TreeReader::drop(const PgQuery__DropStmt& drop) const {
  Drop result{.kind = object_kind(drop.remove_type),
              .if_exists = drop.missing_ok != 0,
              .cascade = drop.behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE};
  for (const PgNode* path : KLEENE_NODES(drop, objects)) {
    result.names.push_back(table_name(read_strings(KLEENE_NODES(*path->list, items)), -1));
  }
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
  result.object = table_name(*rename.relation);
  return result;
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
    default:
      refuse_statement();
  }
}

// Names the statement by its verb and, if it acts on an object, the kind of that object.
void TreeReader::refuse_statement() const {
  std::size_t first = 0;
  while (tokens_[first].is(";")) ++first;
  std::string name = tokens_[first].name();
  if (tokens_[first].is_any({"create", "alter", "drop", "set", "prepare", "commit", "rollback"})) {
    std::size_t last = tokens_.spells(first + 1, {"or", "replace"}) ? first + 3 : first + 1;
    while (tokens_[last].is_any({"constraint", "event", "foreign", "text", "access", "data"})) {
      name += " " + tokens_[last++].name();
    }
    name += " " + tokens_[last].name();
  }
  throw unsupported(ascii_upper(name)).at(static_cast<int>(tokens_[first].offset));
}

}  // namespace kleene::engine::inline sql::syntax
