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

}  // namespace

WrittenExpr TreeReader::written(const PgNode& node, std::size_t first_token,
                                std::size_t last_token) const {
  return {expr_or_lack(node), std::string(tokens_.text(first_token, last_token))};
}

CreateTable TreeReader::create_table(const PgQuery__CreateStmt& create) const {
  if (create.oncommit > PG_QUERY__ON_COMMIT_ACTION__ONCOMMIT_PRESERVE_ROWS) refuse("ON COMMIT");
  CreateTable result{creation(*create.relation, create.if_not_exists)};
  if (const auto* type = create.of_typename) {
    result.of_type = table_name(read_strings(KLEENE_NODES(*type, names)), type->location);
  }
  result.is_tuned =
      create.n_options > 0 || *create.tablespacename != '\0' || *create.access_method != '\0';
  for (const PgNode* node : KLEENE_NODES(create, inh_relations)) {
    result.parents.push_back(table_name(*node->range_var));
  }
  if (create.partbound != nullptr) {
    const std::size_t next = dotted_name(tokens_.place_of(result.parents[0].offset)).second;
    result.partition_bound = partition_bound(tokens_[next].is("(") ? tokens_.skip(next) : next);
  }
  if (create.partspec != nullptr) {
    const std::size_t strategy = place(create.partspec->location) + 2;
    result.partition_key = fmt::format("{} {}", ascii_upper(tokens_[strategy].name()),
                                       tokens_.text(strategy + 1, tokens_.skip(strategy + 1)));
  }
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
  ColumnClause result{{column.colname, offset(column.location)}};
  if (column.type_name != nullptr) result.type = type(*column.type_name);
  read_column_clauses(column.coll_clause, KLEENE_NODES(column, constraints), result);
  return result;
}

std::string TreeReader::partition_bound(std::size_t first_token) const {
  if (tokens_[first_token].is("default")) return "DEFAULT";
  std::size_t last = tokens_.skip(first_token + 3);
  if (tokens_[first_token + 2].is("from")) last = tokens_.skip(last + 1);
  return fmt::format("FOR VALUES {}", tokens_.text(first_token + 2, last));
}

void TreeReader::read_column_clauses(const PgQuery__CollateClause* collate, PgNodes clauses,
                                     ColumnClause& column) const {
  if (collate != nullptr) {
    const std::string name = builtin_name(KLEENE_NODES(*collate, collname), collate->location);
    if (!orders_by_bytes(name)) column.collation = name;
  }
  bool says_null = false;
  for (std::size_t i = 0; i < clauses.size(); ++i) {
    const auto& clause = *clauses[i]->constraint;
    switch (clause.contype) {
      case PG_QUERY__CONSTR_TYPE__CONSTR_NULL:
        says_null = true;
        break;
      case PG_QUERY__CONSTR_TYPE__CONSTR_NOTNULL:
        column.not_null = true;
        break;
      case PG_QUERY__CONSTR_TYPE__CONSTR_DEFAULT:
      case PG_QUERY__CONSTR_TYPE__CONSTR_IDENTITY:
      case PG_QUERY__CONSTR_TYPE__CONSTR_GENERATED:
        add_value_clause(clause, i + 1 < clauses.size() ? clauses[i + 1]->constraint->location : -1,
                         column);
        break;
      case PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_DEFERRABLE:
      case PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_DEFERRED: {
        if (column.constraints.empty()) reject("misplaced DEFERRABLE clause", clause.location);
        ForeignKeyRules& rules = column.constraints.back().rules;
        rules.deferrable = true;
        rules.deferred |= clause.contype == PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_DEFERRED;
        break;
      }
      case PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_NOT_DEFERRABLE:
      case PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_IMMEDIATE:
        break;
      default:
        column.constraints.push_back(constraint(clause));
        column.constraints.back().columns = {column.name.text};
    }
    if (says_null && column.not_null) {
      reject(
          fmt::format("conflicting NULL/NOT NULL declarations for column \"{}\"", column.name.text),
          clause.location);
    }
  }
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
                         .offset = offset(constraint.location),
                         .inherited = constraint.is_no_inherit == 0};
  result.rules = {key_action(constraint.fk_del_action), key_action(constraint.fk_upd_action),
                  *constraint.fk_matchtype == 'f', constraint.deferrable != 0,
                  constraint.initdeferred != 0};
  if (*constraint.indexname != '\0') refuse("USING INDEX", constraint.location);
  const std::size_t start = place(constraint.location) + (*constraint.conname != '\0' ? 2 : 0);
  const auto lacking = [&](std::string_view feature) {
    if (tokens_[start].is("references")) refuse(feature, constraint.location);
    result.kind = TableConstraint::Kind::other;
    result.sql = tokens_.text(start, tokens_.find(start, ","));
    result.lack = unsupported(feature).message;
    return std::move(result);
  };
  if (constraint.pktable != nullptr) result.parent = table_name(*constraint.pktable);
  if (constraint.n_fk_del_set_cols > 0) return lacking("a column list in ON DELETE SET");
  switch (constraint.contype) {
    case PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY:
      result.kind = TableConstraint::Kind::primary_key;
      return result;
    case PG_QUERY__CONSTR_TYPE__CONSTR_UNIQUE:
      result.kind = TableConstraint::Kind::unique;
      return result;
    case PG_QUERY__CONSTR_TYPE__CONSTR_CHECK: {
      if (is_marker(*constraint.raw_expr, marker::not_null)) {
        result.kind = TableConstraint::Kind::not_null;
        result.columns = {tokens_[start + 2].name()};
        return result;
      }
      const std::size_t open = tokens_.find(place(constraint.location), "(");
      result.check = written(*constraint.raw_expr, open + 1, tokens_.skip(open) - 1);
      return result;
    }
    case PG_QUERY__CONSTR_TYPE__CONSTR_FOREIGN:
      result.kind = TableConstraint::Kind::foreign_key;
      result.columns = read_strings(KLEENE_NODES(constraint, fk_attrs));
      result.parent_columns = read_strings(KLEENE_NODES(constraint, pk_attrs));
      return result;
    default:
      return lacking("EXCLUDE");
  }
}

CreateIndex TreeReader::create_index(const PgQuery__IndexStmt& index) const {
  CreateIndex result{index.idxname, index.if_not_exists != 0, table_name(*index.relation),
                     index.unique != 0, index.nulls_not_distinct == 0};
  const int location = index.relation->location;
  std::size_t first = tokens_.find(place(location), "(") + 1;
  result.method = index.access_method;
  result.sql = text_to_end(dotted_name(place(location)).second);
  for (const PgNode* node : KLEENE_NODES(index, index_params)) {
    const auto& key = *node->index_elem;
    // An expression is a call or is in parentheses, so its first bracket ends it.
    std::string sql = is_present(key.expr)
                          ? std::string(tokens_.text(first, tokens_.skip(tokens_.find(first, "("))))
                          : sql_name(key.name);
    try {
      result.keys.push_back({index_key(key, location), std::move(sql)});
    } catch (const Error& error) {
      if (!error.is_lack) throw;
      result.lack = error.message;
    }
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
