// CREATE INDEX.
#include <fmt/core.h>

#include <algorithm>

#include "database/ddl/attachments.h"
#include "database/ddl/constraints.h"
#include "database/ddl/families.h"
#include "database/ddl/kept_text.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "sql/change/row_expressions.h"
#include "sql/text/quoting.h"

namespace kleene::engine::inline database {
namespace {

// The method changes nothing here, but it must be one that PostgreSQL or an extension could have.
void check_index_method(const syntax::CreateIndex& create, StatementContext& statement) {
  static constexpr std::string_view others[] = {"hash", "gist", "spgist", "gin", "brin", "rtree"};
  if (create.method == "btree") return;
  if (std::ranges::count(others, create.method) == 0 &&
      !statement.catalog().has_any(NameSpace::extension)) {
    throw Error(sqlstate::undefined_object,
                fmt::format("access method \"{}\" does not exist", create.method));
  }
  if (create.unique) throw unsupported("a unique index with access method " + create.method);
  statement.notice(
      fmt::format("access method {} is not used: queries choose their own indexes", create.method));
}

// Adds the reason to `lack` if Kleene cannot compute the expression.
std::string index_expression(const syntax::WrittenExpr& written, bool is_predicate,
                             const CatalogObject& table, std::string& lack,
                             StatementContext& statement) {
  KeptText kept =
      keep_expression(written, statement, [&](Binder& binder, const syntax::Expr& expr) {
        const Expr bound = is_predicate ? bind_index_predicate(binder, table, expr)
                                        : bind_index_key(binder, table, expr);
        if (volatility_of(bound) == Volatility::immutable) return;
        refuse_false_immutable(binder);
        throw Error(sqlstate::invalid_object_definition, "functions in an index must be immutable")
            .at(syntax::start_of(expr));
      });
  if (lack.empty()) lack = std::move(kept.lack);
  return std::move(kept.sql);
}

// Queries build the indexes that they need. This spares them the wait for the likeliest.
void build_in_advance(const Table& rows, std::vector<SortKey> keys, Runtime& runtime) {
  const auto lacks_order = [&](const SortKey& key) {
    return !is_comparable(rows.types()[key.column]);
  };
  keys.erase(std::ranges::find_if(keys, lacks_order), keys.end());
  if (keys.empty()) return;
  const std::uint32_t first = keys[0].column;
  if (rows.types()[first].id == TypeId::array) {
    rows.element_index(first, runtime.work());
    return;
  }
  if (runtime.options.ordered_access) rows.ordered_index({std::move(keys)}, runtime.work());
  rows.index({&first, 1}, runtime.workers);
}

}  // namespace

void create_index(const syntax::CreateIndex& create, StatementContext& statement) {
  CatalogObject table = *find_object(create.table, false, statement);
  if (table.kind() != ObjectKind::materialized_view) require_kind(table, ObjectKind::table);
  if (!create.name.empty() &&
      !claim_name({table.schema, create.name}, create.if_not_exists, statement))
    return;
  check_index_method(create, statement);
  if (const auto* view = table.as<ViewDefinition>(); view != nullptr && !view->lack.empty()) {
    return statement.notice(
        fmt::format("skipping the index: {} cannot be read", table.described()));
  }
  std::string lack = create.lack;
  IndexDefinition index{
      .name = create.name,
      .role = create.unique ? IndexDefinition::Role::unique_index : IndexDefinition::Role::plain,
      .nulls_distinct = create.nulls_distinct};
  Binder binder(statement);
  std::vector<SortKey> leading;  // The keys before the first that is not a column.
  for (const syntax::WrittenExpr& key : create.keys) {
    const Expr bound =
        key.tree.as<syntax::ColumnRef>() ? bind_index_key(binder, table, key.tree) : Expr();
    const bool is_column = bound.is_variable();
    if (is_column && leading.size() == index.keys.size()) {
      leading.push_back(create.order[leading.size()]);
      leading.back().column = bound.variable();
    }
    if (is_column) index.columns.push_back(bound.variable());
    index.keys.push_back(is_column ? sql_name(table.columns[bound.variable()].name)
                                   : index_expression(key, false, table, lack, statement));
  }
  if (const auto& predicate = create.predicate) {
    index.predicate = index_expression(*predicate, true, table, lack, statement);
  }
  if (table.kind() == ObjectKind::table && !lack.empty()) {
    const std::string name =
        create.name.empty() ? index_name(table, index, statement.catalog()) : create.name;
    return record_index(table, name, create, lack, statement);
  }
  if (table.kind() == ObjectKind::table) {
    add_index(table, std::move(index), statement);
    if (!create.table.only) hand_down_keys(table.id, statement);
    return build_in_advance(table.rows(), std::move(leading), statement.runtime());
  }
  build_in_advance(*statement.rows_of(table), std::move(leading), statement.runtime());
  statement.notice(
      fmt::format("the index is not recorded: a materialized view is indexed as it is searched{}",
                  create.unique ? ", and UNIQUE is not enforced on one" : ""));
}

}  // namespace kleene::engine::inline database
