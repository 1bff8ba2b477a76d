#include <algorithm>
#include <array>
#include <utility>

#include "sql/syntax/grammar/reader.h"
#include "sql/syntax/grammar/versions.h"

namespace kleene::engine::inline sql::syntax {
namespace {

Overriding read_overriding(PgQuery__OverridingKind kind) {
  if (kind == PG_QUERY__OVERRIDING_KIND__OVERRIDING_SYSTEM_VALUE) return Overriding::system_value;
  if (kind == PG_QUERY__OVERRIDING_KIND__OVERRIDING_USER_VALUE) return Overriding::user_value;
  return Overriding::nothing;
}

// The value that a clause of MERGE assigns to a marker, if it is the bridge's clause for that.
const PgNode* marked_value(const PgQuery__MergeWhenClause& clause, std::string_view marker) {
  if (clause.n_target_list != 1) return nullptr;
  const auto& target = *clause.target_list[0]->res_target;
  return target.name == marker ? target.val : nullptr;
}

bool is_star(const Expr& expr) { return expr.as<ColumnRef>() && expr.as<ColumnRef>()->star; }

// ROW(t.*) as (SELECT t.*), since only the binder can count its columns.
Expr as_subquery(Expr row) {
  Select select;
  for (Expr& field : row.operands) select.items.push_back({std::move(field)});
  return {
      Subquery{.query = std::make_shared<Query>(Query{.body = std::move(select)})}, {}, row.offset};
}

}  // namespace

Change TreeReader::change(const PgQuery__RangeVar& table, PgNodes returning) const {
  Change result{table_name(table), table.alias != nullptr ? table.alias->aliasname : ""};
  for (; !returning.empty(); returning = returning.subspan(1)) {
    const auto& item = *returning.front()->res_target;
    const bool is_old = is_marker(*item.val, marker::old_row);
    if (!is_old && !is_marker(*item.val, marker::new_row)) break;
    std::string& alias = is_old ? result.returning.old_alias : result.returning.new_alias;
    if (!std::exchange(alias, item.name).empty()) {
      reject(std::string(is_old ? "OLD" : "NEW") + " cannot be specified multiple times",
             item.location);
    }
  }
  result.returning.items = select_items(returning);
  return result;
}

Insert TreeReader::insert(const PgQuery__InsertStmt& insert) const {
  Insert result{change(*insert.relation, KLEENE_NODES(insert, returning_list)),
                target_columns(KLEENE_NODES(insert, cols)), read_overriding(insert.override)};
  if (is_present(insert.select_stmt)) result.source = shared_query(*insert.select_stmt);
  if (insert.on_conflict_clause != nullptr) {
    result.on_conflict = std::make_shared<OnConflict>(on_conflict(*insert.on_conflict_clause));
  }
  return result;
}

OnConflict TreeReader::on_conflict(const PgQuery__OnConflictClause& clause) const {
  OnConflict result{.assignments = assignments(KLEENE_NODES(clause, target_list)),
                    .where = optional_expr(clause.where_clause),
                    .offset = offset(clause.location)};
  if (const auto* infer = clause.infer) {
    for (const PgNode* key : KLEENE_NODES(*infer, index_elems)) {
      result.keys.push_back(index_key(*key->index_elem, infer->location));
    }
    result.key_predicate = optional_expr(infer->where_clause);
    result.constraint = infer->conname;
  } else if (!result.assignments.empty()) {
    throw Error(sqlstate::syntax_error,
                "ON CONFLICT DO UPDATE requires inference specification or constraint name")
        .at(result.offset)
        .with_hint("For example, ON CONFLICT (column_name).");
  }
  return result;
}

Update TreeReader::update(const PgQuery__UpdateStmt& update) const {
  return {change(*update.relation, KLEENE_NODES(update, returning_list)),
          assignments(KLEENE_NODES(update, target_list)),
          from_items(KLEENE_NODES(update, from_clause)), optional_expr(update.where_clause)};
}

Delete TreeReader::deletion(const PgQuery__DeleteStmt& deletion) const {
  return {change(*deletion.relation, KLEENE_NODES(deletion, returning_list)),
          from_items(KLEENE_NODES(deletion, using_clause)), optional_expr(deletion.where_clause)};
}

Merge TreeReader::merge(const PgQuery__MergeStmt& merge) const {
  refuse_newer_syntax(merge);
  std::vector<MergeClause> clauses;
  PgNodes returning;
  bool by_source = false;
  std::array<bool, 3> is_covered{};  // By MergeClause::When.
  for (const PgNode* node : KLEENE_NODES(merge, merge_when_clauses)) {
    const auto& clause = *node->merge_when_clause;
    const PgNode* list = marked_value(clause, marker::returning);
    if (list != nullptr && list->node_case == PG_QUERY__NODE__NODE_SUB_LINK) {
      returning = KLEENE_NODES(*list->sub_link->subselect->select_stmt, target_list);
      if (clauses.empty() || returning.empty()) {
        reject("syntax error at or near \"RETURNING\"", list->sub_link->location);
      }
    } else if (marked_value(clause, marker::by_source) != nullptr) {
      by_source = true;
    } else {
      MergeClause& read = clauses.emplace_back(merge_clause(clause));
      if (std::exchange(by_source, false)) read.when = MergeClause::When::only_in_target;
      if (std::exchange(is_covered.at(static_cast<std::size_t>(read.when)), !read.condition)) {
        reject("unreachable WHEN clause specified after unconditional WHEN clause");
      }
    }
  }
  return {change(*merge.relation, returning),
          std::make_shared<FromItem>(from_item(*merge.source_relation)),
          expr(*merge.join_condition), std::move(clauses)};
}

MergeClause TreeReader::merge_clause(const PgQuery__MergeWhenClause& clause) const {
  MergeClause result{.when = is_when_matched(clause) ? MergeClause::When::matched
                                                     : MergeClause::When::only_in_source,
                     .condition = optional_expr(clause.condition),
                     .overriding = read_overriding(clause.override)};
  if (clause.command_type == PG_QUERY__CMD_TYPE__CMD_INSERT) {
    result.action = MergeClause::Action::insert;
    result.columns = target_columns(KLEENE_NODES(clause, target_list));
    result.values = exprs(KLEENE_NODES(clause, values));
  } else if (clause.command_type == PG_QUERY__CMD_TYPE__CMD_UPDATE) {
    result.action = MergeClause::Action::update;
    result.assignments = assignments(KLEENE_NODES(clause, target_list));
  } else if (clause.command_type == PG_QUERY__CMD_TYPE__CMD_DELETE) {
    result.action = MergeClause::Action::delete_;
  }
  return result;
}

std::vector<TargetColumn> TreeReader::target_columns(PgNodes nodes) const {
  std::vector<TargetColumn> columns;
  for (const PgNode* node : nodes) {
    const auto& target = *node->res_target;
    TargetColumn& column =
        columns.emplace_back(TargetColumn{{target.name, offset(target.location)}});
    for (const PgNode* step : KLEENE_NODES(target, indirection)) {
      if (step->node_case == PG_QUERY__NODE__NODE_STRING) {
        column.field = step->string->sval;
      } else if (step->node_case != PG_QUERY__NODE__NODE_A_INDICES || step->a_indices->is_slice) {
        refuse("assignment to a slice", target.location);
      } else {
        column.subscripts.push_back(expr(*step->a_indices->uidx));
      }
    }
  }
  return columns;
}

std::vector<Assignment> TreeReader::assignments(PgNodes nodes) const {
  std::vector<Assignment> result;
  while (!nodes.empty()) {
    const auto& target = *nodes.front()->res_target;
    const bool is_multiple = target.val->node_case == PG_QUERY__NODE__NODE_MULTI_ASSIGN_REF;
    const std::size_t count = is_multiple ? target.val->multi_assign_ref->ncolumns : 1;
    std::vector<TargetColumn> columns = target_columns(nodes.first(count));
    nodes = nodes.subspan(count);
    Expr value = expr(is_multiple ? *target.val->multi_assign_ref->source : *target.val);
    const auto* subquery = value.as<Subquery>();
    if (!is_multiple || (subquery != nullptr && subquery->kind == Subquery::Kind::scalar)) {
      result.push_back({std::move(columns), std::move(value), is_multiple});
      continue;
    }
    if (value.is(Form::row) && std::ranges::any_of(value.operands, is_star)) {
      result.push_back({std::move(columns), as_subquery(std::move(value)), true});
      continue;
    }
    if (!value.is(Form::row)) {
      refuse("a source for several columns other than a subquery or ROW()", target.location);
    }
    if (value.operands.size() != count) {
      reject("number of columns does not match number of values", target.location);
    }
    for (std::size_t i = 0; i < count; ++i) {
      result.push_back({{std::move(columns[i])}, std::move(value.operands[i])});
    }
  }
  return result;
}

// An index here is a hash of its keys, so their order and operator class change nothing.
Expr TreeReader::index_key(const PgQuery__IndexElem& key, int location) const {
  if (key.n_collation > 0) collation(KLEENE_NODES(key, collation), location);
  return is_present(key.expr) ? expr(*key.expr) : make(ColumnRef{{key.name}}, {}, location);
}

}  // namespace kleene::engine::inline sql::syntax
