#include <fmt/core.h>

#include <algorithm>

#include "sql/syntax/grammar/literals.h"
#include "sql/syntax/grammar/reader.h"
#include "values/running_call.h"

namespace kleene::engine::inline sql::syntax {
namespace {

Alias read_alias(const PgQuery__Alias* alias) {
  if (alias == nullptr || alias->aliasname == marker::unnamed) return {};
  return {alias->aliasname, read_strings(KLEENE_NODES(*alias, colnames))};
}

// Whether nothing but its body was written: `(a UNION b LIMIT 1)` is not bare.
bool is_bare(const PgQuery__SelectStmt& select) {
  return select.with_clause == nullptr && select.n_sort_clause == 0 &&
         select.n_locking_clause == 0 && !is_present(select.limit_count) &&
         !is_present(select.limit_offset);
}

// The operands that the bridge put in a list, if `select` is that list.
PgNodes listed_operands(const PgQuery__SelectStmt& select) {
  if (select.n_values_lists != 1) return {};
  const PgNodes items = KLEENE_NODES(*select.values_lists[0]->list, items);
  const auto is_subquery = [](const PgNode* item) {
    return item->node_case == PG_QUERY__NODE__NODE_SUB_LINK;
  };
  const bool is_list = is_marker(*items.front(), marker::operands) &&
                       std::ranges::all_of(items.subspan(1), is_subquery);
  return is_list ? items.subspan(1) : PgNodes();
}

}  // namespace

const PgQuery__IntoClause* into_clause(const PgQuery__SelectStmt& select) {
  return select.larg != nullptr ? into_clause(*select.larg) : select.into_clause;
}

Query TreeReader::query(const PgNode& node) const {
  switch (node.node_case) {
    case PG_QUERY__NODE__NODE_SELECT_STMT:
      if (const auto* into = into_clause(*node.select_stmt)) {
        reject("SELECT ... INTO is not allowed here", into->rel->location);
      }
      return select_query(*node.select_stmt);
    case PG_QUERY__NODE__NODE_INSERT_STMT:
      return {with(node.insert_stmt->with_clause), insert(*node.insert_stmt)};
    case PG_QUERY__NODE__NODE_UPDATE_STMT:
      return {with(node.update_stmt->with_clause), update(*node.update_stmt)};
    case PG_QUERY__NODE__NODE_DELETE_STMT:
      return {with(node.delete_stmt->with_clause), deletion(*node.delete_stmt)};
    case PG_QUERY__NODE__NODE_MERGE_STMT:
      if (const auto* clause = node.merge_stmt->with_clause; clause && clause->recursive) {
        reject("WITH RECURSIVE is not supported for MERGE statement", clause->location);
      }
      return {with(node.merge_stmt->with_clause), merge(*node.merge_stmt)};
    default:
      refuse("EXECUTE in place of a query");
  }
}

std::shared_ptr<const Query> TreeReader::shared_query(const PgNode& node) const {
  return std::make_shared<Query>(query(node));
}

Query TreeReader::select_query(const PgQuery__SelectStmt& select) const {
  Query result{with(select.with_clause)};
  if (select.op != PG_QUERY__SET_OPERATION__SETOP_NONE) {
    result.body = set_operation(select);
  } else if (select.n_values_lists > 0) {
    result.body = values(KLEENE_NODES(select, values_lists));
  } else {
    result.body = this->select(select);
  }
  result.order = sort_items(KLEENE_NODES(select, sort_clause));
  result.offset = optional_expr(select.limit_offset);
  result.limit = optional_expr(select.limit_count);
  result.with_ties = select.limit_option == PG_QUERY__LIMIT_OPTION__LIMIT_OPTION_WITH_TIES;
  result.locks_rows = select.n_locking_clause > 0;
  return result;
}

Select TreeReader::select(const PgQuery__SelectStmt& select) const {
  Select result{.items = select_items(KLEENE_NODES(select, target_list)),
                .from = from_items(KLEENE_NODES(select, from_clause)),
                .where = optional_expr(select.where_clause),
                .group_by = exprs(KLEENE_NODES(select, group_clause)),
                .group_distinct = select.group_distinct != 0,
                .having = optional_expr(select.having_clause)};
  const PgNodes distinct = KLEENE_NODES(select, distinct_clause);
  result.distinct = !distinct.empty() && !is_present(distinct.front());
  if (!result.distinct) result.distinct_on = exprs(distinct);
  for (const PgNode* node : KLEENE_NODES(select, window_clause)) {
    result.windows.push_back(window(*node->window_def));
  }
  return result;
}

Values TreeReader::values(PgNodes rows) const {
  Values result;
  const auto add_row = [&](std::vector<Expr> row) { result.rows.push_back(std::move(row)); };
  for (const PgNode* row : rows) {
    const PgNodes items = KLEENE_NODES(*row->list, items);
    if (read_long_list(*items.front(), ListOf::rows, add_row)) continue;
    const std::size_t first = is_marker(*items.front(), marker::literal_rows)
                                  ? place(items.front()->column_ref->location)
                                  : tokens_.size();
    const std::size_t last = end_of_literal_rows(tokens_, first);
    if (last == first) result.rows.push_back(exprs(items));
    for (std::size_t next = first; next < last; next = tokens_.skip(next) + 1) {
      count_work(64 * (tokens_.skip(next) - next));
      result.rows.push_back(read_literal_row(tokens_, next));
    }
  }
  return result;
}

// If the node is the bridge's marker for the rest of a long list, parses that a piece at a time. A
// piece of a list of expressions comes as one row.
bool TreeReader::read_long_list(const PgNode& node, ListOf items,
                                FunctionRef<void(std::vector<Expr>)> add_row) const {
  if (!is_marker(node, marker::rest_of_list)) return false;
  const std::size_t start = place(node.column_ref->location);
  const std::size_t end = end_of_long_list(tokens_, items, start);
  for (std::size_t comma = start; comma < end;) {
    const ListPiece piece = next_piece(tokens_, items, comma, end);
    const BridgedText bridged(tokens_, piece);
    const auto tree = parse_bridged(tokens_, bridged);
    const PgNodes rows = KLEENE_NODES(*tree->stmts[0]->stmt->select_stmt, values_lists);
    Values read = TreeReader(tokens_, bridged, spellings_).values(rows);
    for (std::vector<Expr>& row : read.rows) add_row(std::move(row));
    comma = piece.last;
  }
  return end > start;
}

SetOperation TreeReader::set_operation(const PgQuery__SelectStmt& select) const {
  SetOperation result{.all = select.all != 0};
  if (select.op == PG_QUERY__SET_OPERATION__SETOP_INTERSECT) {
    result.kind = SetOperation::Kind::intersect;
  }
  if (select.op == PG_QUERY__SET_OPERATION__SETOP_EXCEPT) result.kind = SetOperation::Kind::except;
  if (const auto* into = into_clause(*select.rarg)) {
    reject("INTO is only allowed on first SELECT of UNION/INTERSECT/EXCEPT", into->rel->location);
  }

  const auto& left = *select.larg;
  if (left.op == select.op && left.all == select.all && is_bare(left)) {
    result.operands = set_operation(left).operands;
  } else {
    result.operands.push_back(select_query(left));
  }
  const PgNodes listed = listed_operands(*select.rarg);
  for (const PgNode* operand : listed) {
    result.operands.push_back(query(*operand->sub_link->subselect));
  }
  if (listed.empty()) result.operands.push_back(select_query(*select.rarg));
  return result;
}

std::vector<SelectItem> TreeReader::select_items(PgNodes nodes) const {
  std::vector<SelectItem> items;
  items.reserve(nodes.size());
  for (const PgNode* node : nodes) {
    items.push_back({expr(*node->res_target->val), node->res_target->name});
  }
  return items;
}

With TreeReader::with(const PgQuery__WithClause* clause) const {
  if (clause == nullptr) return {};
  With result{.recursive = clause->recursive != 0, .offset = offset(clause->location)};
  for (const PgNode* node : KLEENE_NODES(*clause, ctes)) {
    result.ctes.push_back(cte(*node->common_table_expr));
  }
  return result;
}

Cte TreeReader::cte(const PgQuery__CommonTableExpr& cte) const {
  Cte result{.name = cte.ctename,
             .columns = read_strings(KLEENE_NODES(cte, aliascolnames)),
             .query = shared_query(*cte.ctequery),
             .offset = offset(cte.location)};
  if (cte.ctematerialized == PG_QUERY__CTEMATERIALIZE__CTEMaterializeAlways) {
    result.materialized = Cte::Materialized::always;
  }
  if (cte.ctematerialized == PG_QUERY__CTEMATERIALIZE__CTEMaterializeNever) {
    result.materialized = Cte::Materialized::never;
  }
  if (const auto* search = cte.search_clause) {
    result.search = SearchClause{search->search_breadth_first != 0,
                                 read_strings(KLEENE_NODES(*search, search_col_list)),
                                 search->search_seq_column, offset(search->location)};
  }
  if (const auto* cycle = cte.cycle_clause) {
    result.cycle = CycleClause{read_strings(KLEENE_NODES(*cycle, cycle_col_list)),
                               cycle->cycle_mark_column,
                               expr(*cycle->cycle_mark_value),
                               expr(*cycle->cycle_mark_default),
                               cycle->cycle_path_column,
                               offset(cycle->location)};
  }
  return result;
}

TableName TreeReader::table_name(const PgQuery__RangeVar& table) const {
  std::vector<std::string> path;
  for (const std::string_view part : {table.catalogname, table.schemaname, table.relname}) {
    if (!part.empty()) path.emplace_back(part);
  }
  TableName name = table_name(path, table.location);
  name.only = table.inh == 0;
  return name;
}

TableName TreeReader::table_name(std::span<const std::string> path, int location) const {
  if (path.size() > 2) refuse("a cross-database reference", location);
  return {path.back(), path.size() == 2 ? path.front() : "", offset(location)};
}

FromItem TreeReader::from_item(const PgNode& node) const {
  switch (node.node_case) {
    case PG_QUERY__NODE__NODE_RANGE_VAR:
      return {table_name(*node.range_var), read_alias(node.range_var->alias)};
    case PG_QUERY__NODE__NODE_RANGE_SUBSELECT: {
      const auto& range = *node.range_subselect;
      return {DerivedTable{shared_query(*range.subquery), range.lateral != 0},
              read_alias(range.alias)};
    }
    case PG_QUERY__NODE__NODE_RANGE_FUNCTION:
      return {table_function(*node.range_function), read_alias(node.range_function->alias)};
    case PG_QUERY__NODE__NODE_JOIN_EXPR:
      return {join(*node.join_expr), read_alias(node.join_expr->alias)};
    case PG_QUERY__NODE__NODE_RANGE_TABLE_SAMPLE:
      refuse("TABLESAMPLE", node.range_table_sample->location);
    default:
      refuse("XMLTABLE");
  }
}

std::vector<FromItem> TreeReader::from_items(PgNodes nodes) const {
  std::vector<FromItem> items;
  for (const PgNode* node : nodes) items.push_back(from_item(*node));
  return items;
}

Join TreeReader::join(const PgQuery__JoinExpr& join) const {
  Join result{.left = std::make_shared<FromItem>(from_item(*join.larg)),
              .right = std::make_shared<FromItem>(from_item(*join.rarg)),
              .natural = join.is_natural != 0,
              .using_columns = read_strings(KLEENE_NODES(join, using_clause)),
              .using_alias = read_alias(join.join_using_alias).name,
              .condition = optional_expr(join.quals)};
  if (join.jointype == PG_QUERY__JOIN_TYPE__JOIN_LEFT) result.kind = Join::Kind::left;
  if (join.jointype == PG_QUERY__JOIN_TYPE__JOIN_RIGHT) result.kind = Join::Kind::right;
  if (join.jointype == PG_QUERY__JOIN_TYPE__JOIN_FULL) result.kind = Join::Kind::full;
  return result;
}

TableFunction TreeReader::table_function(const PgQuery__RangeFunction& range) const {
  TableFunction result{.with_ordinality = range.ordinality != 0};
  for (const PgNode* node : KLEENE_NODES(range, functions)) {
    const PgNodes call_and_columns = KLEENE_NODES(*node->list, items);
    result.calls.push_back(expr(*call_and_columns.front()));
    if (is_present(call_and_columns.back())) refuse("a column definition list in ROWS FROM");
  }
  for (const PgNode* node : KLEENE_NODES(range, coldeflist)) {
    result.columns.push_back({node->column_def->colname, type(*node->column_def->type_name)});
  }
  return result;
}

}  // namespace kleene::engine::inline sql::syntax
