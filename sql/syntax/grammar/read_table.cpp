#include <fmt/core.h>

#include <utility>

#include "sql/syntax/grammar/reader.h"
#include "sql/syntax/grammar/versions.h"
#include "sql/text/quoting.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline sql::syntax {
namespace {

// The bits of TableLikeClause::options, from PostgreSQL's parsenodes.h.
enum LikeOption : unsigned {
  like_constraints = 0x4,
  like_defaults = 0x8,
  like_generated = 0x10,
  like_identity = 0x20,
  like_indexes = 0x40,
};

KeyAction key_action(const char* code) {
  switch (*code) {
    case 'r':
      return KeyAction::restrict;
    case 'c':
      return KeyAction::cascade;
    case 'n':
      return KeyAction::set_null;
    case 'd':
      return KeyAction::set_default;
    default:
      return KeyAction::no_action;
  }
}

ColumnSource identity_source(int code) {
  return code == 'a' ? ColumnSource::identity_always : ColumnSource::identity_by_default;
}

// Whether the action only tunes how PostgreSQL stores or plans.
bool is_tuning(PgQuery__AlterTableType action) {
  switch (action) {
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetStatistics:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetStorage:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetCompression:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetRelOptions:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ResetRelOptions:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ClusterOn:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ReplicaIdentity:
      return true;
    default:
      return false;
  }
}

// The method changes nothing here, but it must be one that PostgreSQL would take.
void check_index_method(const std::string& method, bool is_unique) {
  static constexpr std::string_view others[] = {"hash", "gist", "spgist", "gin", "brin", "rtree"};
  if (method == "btree") return;
  if (std::ranges::count(others, method) == 0) {
    throw Error(sqlstate::undefined_object, "access method \"" + method + "\" does not exist");
  }
  if (is_unique) throw unsupported("a unique index with access method " + method);
}

}  // namespace

WrittenExpr TreeReader::written(const PgNode& node, std::size_t first_token,
                                std::size_t last_token) const {
  return {expr(node), std::string(tokens_.text(first_token, last_token))};
}

CreateTable TreeReader::create_table(const PgQuery__CreateStmt& create) const {
  const int location = create.relation->location;
  if (create.partspec != nullptr || create.partbound != nullptr) refuse("partitioning", location);
  if (create.n_inh_relations > 0) refuse("INHERITS", location);
  if (create.of_typename != nullptr) refuse("a typed table", location);
  if (create.oncommit > PG_QUERY__ON_COMMIT_ACTION__ONCOMMIT_PRESERVE_ROWS) refuse("ON COMMIT");
  CreateTable result{creation(*create.relation, create.if_not_exists)};
  for (const PgNode* node : KLEENE_NODES(create, table_elts)) {
    if (node->node_case == PG_QUERY__NODE__NODE_COLUMN_DEF) {
      result.elements.emplace_back(column_clause(*node->column_def));
    } else if (node->node_case == PG_QUERY__NODE__NODE_CONSTRAINT) {
      result.elements.emplace_back(constraint(*node->constraint));
    } else {
      const auto& like = *node->table_like_clause;
      const auto has = [&](LikeOption option) { return (like.options & option) != 0; };
      result.elements.emplace_back(LikeClause{table_name(*like.relation), has(like_defaults),
                                              has(like_constraints), has(like_indexes),
                                              has(like_identity), has(like_generated)});
    }
  }
  return result;
}

ColumnClause TreeReader::column_clause(const PgQuery__ColumnDef& column) const {
  refuse_newer_syntax(column);
  ColumnClause result{{column.colname, offset(column.location)}, type(*column.type_name)};
  if (const auto* clause = column.coll_clause) {
    collation(KLEENE_NODES(*clause, collname), clause->location);
  }
  const PgNodes clauses = KLEENE_NODES(column, constraints);
  bool says_null = false;
  for (std::size_t i = 0; i < clauses.size(); ++i) {
    const auto& clause = *clauses[i]->constraint;
    switch (clause.contype) {
      case PG_QUERY__CONSTR_TYPE__CONSTR_NULL:
        says_null = true;
        break;
      case PG_QUERY__CONSTR_TYPE__CONSTR_NOTNULL:
        result.not_null = true;
        break;
      case PG_QUERY__CONSTR_TYPE__CONSTR_DEFAULT:
      case PG_QUERY__CONSTR_TYPE__CONSTR_IDENTITY:
      case PG_QUERY__CONSTR_TYPE__CONSTR_GENERATED:
        add_value_clause(clause, i + 1 < clauses.size() ? clauses[i + 1]->constraint->location : -1,
                         result);
        break;
      case PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_DEFERRABLE:
      case PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_DEFERRED: {
        if (result.constraints.empty()) reject("misplaced DEFERRABLE clause", clause.location);
        ForeignKeyRules& rules = result.constraints.back().rules;
        rules.deferrable = true;
        rules.deferred |= clause.contype == PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_DEFERRED;
        break;
      }
      case PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_NOT_DEFERRABLE:
      case PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_IMMEDIATE:
        break;
      default:
        result.constraints.push_back(constraint(clause));
        result.constraints.back().columns = {column.colname};
    }
    if (says_null && result.not_null) {
      reject(
          fmt::format("conflicting NULL/NOT NULL declarations for column \"{}\"", column.colname),
          clause.location);
    }
  }
  return result;
}

// DEFAULT, or GENERATED in either sense. `next_location` is that of the column's next clause.
void TreeReader::add_value_clause(const PgQuery__Constraint& clause, int next_location,
                                  ColumnClause& column) const {
  if (column.value || column.source != ColumnSource::plain) {
    reject(fmt::format("multiple default values specified for column \"{}\"", column.name.text),
           clause.location);
  }
  const std::size_t start = place(clause.location);
  if (clause.contype == PG_QUERY__CONSTR_TYPE__CONSTR_IDENTITY) {
    column.source = identity_source(*clause.generated_when);
    column.sequence_options = options(KLEENE_NODES(clause, options));
    column.not_null = true;
  } else if (clause.contype == PG_QUERY__CONSTR_TYPE__CONSTR_GENERATED) {
    const std::size_t open = tokens_.find(start, "(");
    column.source = ColumnSource::generated;
    column.value = written(*clause.raw_expr, open + 1, tokens_.skip(open) - 1);
  } else {
    const std::size_t last = next_location >= 0 ? place(next_location) : tokens_.find(start, ",");
    column.value = written(*clause.raw_expr, tokens_.find(start, "default") + 1,
                           std::min(last, tokens_.find(start, "collate")));
  }
}

TableConstraint TreeReader::constraint(const PgQuery__Constraint& constraint) const {
  TableConstraint result{.name = constraint.conname,
                         .columns = read_strings(KLEENE_NODES(constraint, keys)),
                         .nulls_distinct = constraint.nulls_not_distinct == 0,
                         .validate = constraint.skip_validation == 0,
                         .offset = offset(constraint.location)};
  result.rules = {key_action(constraint.fk_del_action), key_action(constraint.fk_upd_action),
                  *constraint.fk_matchtype == 'f', constraint.deferrable != 0,
                  constraint.initdeferred != 0};
  if (*constraint.indexname != '\0') refuse("USING INDEX", constraint.location);
  if (constraint.n_fk_del_set_cols > 0) {
    refuse("a column list in ON DELETE SET", constraint.location);
  }
  switch (constraint.contype) {
    case PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY:
      result.kind = TableConstraint::Kind::primary_key;
      return result;
    case PG_QUERY__CONSTR_TYPE__CONSTR_UNIQUE:
      result.kind = TableConstraint::Kind::unique;
      return result;
    case PG_QUERY__CONSTR_TYPE__CONSTR_CHECK: {
      const std::size_t open = tokens_.find(place(constraint.location), "(");
      result.check = written(*constraint.raw_expr, open + 1, tokens_.skip(open) - 1);
      return result;
    }
    case PG_QUERY__CONSTR_TYPE__CONSTR_FOREIGN:
      result.kind = TableConstraint::Kind::foreign_key;
      result.columns = read_strings(KLEENE_NODES(constraint, fk_attrs));
      result.parent = table_name(*constraint.pktable);
      result.parent_columns = read_strings(KLEENE_NODES(constraint, pk_attrs));
      return result;
    default:
      refuse("EXCLUDE", constraint.location);
  }
}

Definition TreeReader::alter_table(const PgQuery__AlterTableStmt& alter) const {
  AlterTable result{table_name(*alter.relation), alter.missing_ok != 0};
  std::size_t first_token = place(alter.relation->location) + 1;
  if (tokens_[first_token].is(".")) first_token += 2;
  const std::string tag = "ALTER " + ascii_upper(kind_name(object_kind(alter.objtype)));
  std::string notice;
  for (const PgNode* node : KLEENE_NODES(alter, cmds)) {
    const auto& command = *node->alter_table_cmd;
    if (command.subtype == PG_QUERY__ALTER_TABLE_TYPE__AT_ChangeOwner) {
      notice = "skipping OWNER TO: there are no roles";
    } else if (!is_tuning(command.subtype)) {
      result.actions.push_back(alter_action(command, first_token));
    }
    first_token = tokens_.find(first_token, ",") + 1;
  }
  if (result.actions.empty()) return Skipped{tag, notice};
  return result;
}

AlterAction TreeReader::alter_action(const PgQuery__AlterTableCmd& command,
                                     std::size_t first_token) const {
  using Kind = AlterAction::Kind;
  AlterAction action{.column = {{command.name}},
                     .constraint = {.name = command.name},
                     .lenient = command.missing_ok != 0,
                     .cascade = command.behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE};
  const auto as = [&](Kind kind) {
    action.kind = kind;
    return std::move(action);
  };
  const std::size_t last_token = tokens_.find(first_token, ",");
  const auto read_value = [&](const PgNode* node, std::string_view keyword) {
    if (is_present(node)) {
      action.column.value = written(*node, tokens_.find(first_token, keyword) + 1, last_token);
    }
  };
  switch (command.subtype) {
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AddColumn:
      action.column = column_clause(*command.def->column_def);
      return as(Kind::add_column);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropColumn:
      return as(Kind::drop_column);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AlterColumnType:
      action.column.type = column_clause(*command.def->column_def).type;
      read_value(command.def->column_def->raw_default, "using");
      return as(Kind::set_type);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ColumnDefault:
      read_value(command.def, "default");
      return as(Kind::set_default);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetNotNull:
      return as(Kind::set_not_null);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropNotNull:
      return as(Kind::drop_not_null);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AddIdentity:
      add_value_clause(*command.def->constraint, -1, action.column);
      return as(Kind::add_identity);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetIdentity:
      for (Option& option : options(KLEENE_NODES(*command.def->list, items))) {
        if (option.name == "generated") {
          action.column.source = identity_source(std::stoi(option.values.front()));
        } else {
          action.column.sequence_options.push_back(std::move(option));
        }
      }
      return as(Kind::alter_identity);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropIdentity:
      return as(Kind::drop_identity);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AddConstraint:
      action.constraint = constraint(*command.def->constraint);
      return as(Kind::add_constraint);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropConstraint:
      return as(Kind::drop_constraint);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ValidateConstraint:
      return as(Kind::validate_constraint);
    default:
      throw unsupported(fmt::format("ALTER TABLE ... {}", tokens_.text(first_token, last_token)))
          .at(static_cast<int>(tokens_[first_token].offset));
  }
}

CreateIndex TreeReader::create_index(const PgQuery__IndexStmt& index) const {
  CreateIndex result{index.idxname, index.if_not_exists != 0, table_name(*index.relation),
                     index.unique != 0, index.nulls_not_distinct == 0};
  const int location = index.relation->location;
  std::size_t first = tokens_.find(place(location), "(") + 1;
  check_index_method(index.access_method, index.unique != 0);
  for (const PgNode* node : KLEENE_NODES(index, index_params)) {
    const auto& key = *node->index_elem;
    // An expression is a call or is in parentheses, so its first bracket ends it.
    std::string sql = is_present(key.expr)
                          ? std::string(tokens_.text(first, tokens_.skip(tokens_.find(first, "("))))
                          : sql_name(key.name);
    result.keys.push_back({index_key(key, location), std::move(sql)});
    const bool descends = key.ordering == PG_QUERY__SORT_BY_DIR__SORTBY_DESC;
    const bool is_default = key.nulls_ordering == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_DEFAULT;
    const bool nulls_first = key.nulls_ordering == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_FIRST;
    result.order.push_back({0, descends, is_default ? descends : nulls_first});
    first = tokens_.find(first, ",") + 1;
  }
  if (is_present(index.where_clause)) {
    result.predicate =
        written(*index.where_clause, tokens_.find(first, "where") + 1, tokens_.find(first, ";"));
  }
  return result;
}

}  // namespace kleene::engine::inline sql::syntax
