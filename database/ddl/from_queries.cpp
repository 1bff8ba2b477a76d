// The objects that a query defines: views, and the tables of CREATE TABLE AS.
#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "database/ddl/columns.h"
#include "database/ddl/definitions.h"
#include "database/ddl/kept_text.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/view_text.h"
#include "database/dml/change_applier.h"
#include "eval/views/view.h"
#include "sql/statement.h"
#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"

namespace kleene::engine::inline database {
namespace {

LoweredStatement lower_definition(const syntax::Query& query, std::span<const std::string> names,
                                  const LoweringOptions& options, StatementContext& statement) {
  LoweredStatement lowered = lower_statement(query, statement, options);
  if (!lowered.parameters.empty()) {
    throw Error(sqlstate::undefined_parameter, "a definition cannot have parameters");
  }
  if (names.size() > lowered.columns->size()) {
    throw Error(sqlstate::syntax_error, "too many column names were specified");
  }
  for (std::size_t i = 0; i < names.size(); ++i) (*lowered.columns)[i].name = names[i];
  return lowered;
}

void add_columns(CatalogObject& object, std::span<const Field> fields) {
  for (const Field& field : fields) object.columns.push_back({field});
  check_column_names(object);
}

bool needs_itself(const CatalogObject& view, const Catalog& catalog) {
  std::vector<ObjectId> pending = view.needs;
  std::set<ObjectId> seen;
  while (!pending.empty()) {
    const ObjectPointer need = catalog.find(pending.back());
    pending.pop_back();
    if (seen.insert(need->id).second) {
      pending.insert(pending.end(), need->needs.begin(), need->needs.end());
    }
  }
  return seen.contains(view.id);
}

// Makes `view` the next version of `old`, which it may extend but not otherwise change.
void take_place_of(const CatalogObject& old, CatalogObject& view, StatementContext& statement) {
  require_kind(old, ObjectKind::view);
  const auto refuse = [](std::string message) {
    throw Error(sqlstate::invalid_table_definition, std::move(message));
  };
  if (view.columns.size() < old.columns.size()) refuse("cannot drop columns from view");
  for (std::size_t i = 0; i < old.columns.size(); ++i) {
    const Field& before = old.columns[i];
    const Field& after = view.columns[i];
    if (before.name != after.name) {
      refuse(fmt::format("cannot change name of view column \"{}\" to \"{}\"", before.name,
                         after.name));
    }
    if (before.type != after.type) {
      refuse(fmt::format("cannot change data type of view column \"{}\" from {} to {}", before.name,
                         type_name(before.type), type_name(after.type)));
    }
  }
  view.attachments = old.attachments;
  view.temporary = old.temporary;
  if (needs_itself(view, statement.catalog())) {
    throw Error(sqlstate::invalid_object_definition,
                fmt::format("view \"{}\" would depend on itself", view.name))
        .with_hint("Use CREATE RECURSIVE VIEW, or WITH RECURSIVE.");
  }
  const std::vector<std::string> names = view.column_names();
  if (names.size() > old.columns.size()) {
    before_adding_columns(old, std::span(names).subspan(old.columns.size()), statement);
  }
}

// Gives the view its columns.
void check_query(const syntax::CreateView& create, CatalogObject& view, StatementContext& statement,
                 bool is_stored = false) {
  LoweredStatement lowered = lower_definition(*create.query, create.columns,
                                              {.expands_views = create.materialized,
                                               .is_materialized = create.materialized,
                                               .is_stored = is_stored},
                                              statement);
  if (!lowered.changes.empty()) {
    throw Error(sqlstate::feature_not_supported,
                "views must not contain data-modifying statements in WITH");
  }
  for (const Binder::Dependency& dependency : lowered.dependencies) {
    if (dependency.use != Binder::Dependency::Use::row_cast) continue;
    throw unsupported("a table's row type in a view").at(dependency.offset);
  }
  if (create.materialized) {
    statement.rewrite(lowered.program);
    require_immutable_calls(lowered.program);
  }
  add_columns(view, *lowered.columns);
}

// Checks a query that need not run yet, and returns its lack. A dump makes a materialized view
// before what only the bodies of its functions read, so an error in a body counts as one.
std::string lack_of_query(const syntax::CreateView& create, CatalogObject& view,
                          StatementContext& statement, bool is_stored = false) {
  try {
    return lack_in(statement, [&] { check_query(create, view, statement, is_stored); });
  } catch (const Error& error) {
    if (!create.materialized || !error.code.starts_with("42") || !view.columns.empty()) throw;
    lower_definition(*create.query, create.columns,
                     {.expands_views = false, .is_stored = is_stored}, statement);
    return error.message;
  }
}

void add_needs_of_query(CatalogObject& view, StatementContext& statement) {
  for_each_bound_text(view, statement, [&](std::string&, const Binder& binder, std::size_t) {
    for (const Binder::Dependency& named : binder.dependencies)
      view.needs.push_back(named.object->id);
  });
}

// Tries again to read a view that has a lack, and then those that were recorded because of it.
void retry_view(const ObjectPointer& old, StatementContext& statement) {
  const auto* recorded = old->as<ViewDefinition>();
  if (recorded == nullptr || recorded->lack.empty()) return;
  CatalogObject view = *old;
  view.columns.clear();
  syntax::CreateView create{.materialized = recorded->materialized};
  std::string& lack = view.as<ViewDefinition>()->lack;
  lack = lack_in(statement, [&] {
    create.query = std::make_shared<syntax::Query>(syntax::parse_query(recorded->query));
  });
  if (lack.empty())
    lack = without_offsets([&] { return lack_of_query(create, view, statement, true); });
  if (!lack.empty()) return;
  add_needs_of_query(view, statement);
  if (!old->columns.empty()) take_place_of(*old, view, statement);
  statement.warn(fmt::format("{} can now be read", store(std::move(view), statement)->described()));
  for (const ObjectPointer& reader : statement.catalog().dependents(old->id)) {
    retry_view(statement.catalog().find(reader->id), statement);
  }
}

}  // namespace

// A materialized view is always current, once it can be read at all.
void refresh_view(const syntax::RefreshView& refresh, StatementContext& statement) {
  const ObjectPointer view = find_object(refresh.name, false, statement);
  if (view->kind() != ObjectKind::materialized_view) {
    throw Error(sqlstate::feature_not_supported,
                fmt::format("\"{}\" is not a materialized view", refresh.name.name));
  }
  retry_view(view, statement);
}

std::string create_view(const syntax::CreateView& create, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const char* const tag = create.materialized ? "CREATE MATERIALIZED VIEW" : "CREATE VIEW";
  const ObjectPointer old =
      create.or_replace ? catalog.find(statement.search_path()
                                           .place(catalog, create.name.written(), create.temporary)
                                           .key())
                        : nullptr;
  std::optional<CatalogObject> view =
      old != nullptr ? CatalogObject{.id = old->id, .name = old->name, .schema = old->schema}
                     : new_relation(create, statement);
  if (!view) return tag;
  std::string lack = create.lack;
  // A materialized view that Kleene cannot fill is refused, unless no rows are asked for.
  const bool must_run = create.materialized && create.with_data && !statement.is_restoring();
  if (must_run && !lack.empty()) throw lack_error(lack);
  if (must_run) check_query(create, *view, statement);
  if (!must_run && lack.empty()) lack = lack_of_query(create, *view, statement);
  if (create.materialized && lack.empty() && statement.has_read_files()) {
    throw unsupported("a materialized view over a file").with_hint("Load the file into a table.");
  }
  if (!lack.empty() && old != nullptr) view->columns = old->columns;
  // A view with a lack has no columns, so its text must keep their names.
  const std::string sql = lack.empty() || create.columns.empty()
                              ? create.sql
                              : fmt::format("SELECT * FROM ({}\n) AS {} ({})", create.sql,
                                            sql_name(view->name), sql_names(create.columns));
  view->definition =
      ViewDefinition{.query = sql, .materialized = create.materialized, .lack = lack};
  view->as<ViewDefinition>()->query = keep_text_of(*view, statement);
  add_needs_of_query(*view, statement);
  if (old != nullptr) take_place_of(*old, *view, statement);
  const ObjectPointer stored = store(std::move(*view), statement);
  if (!lack.empty()) {
    statement.warn(
        fmt::format("{} is recorded, but cannot be read: {}", stored->described(), lack));
  }
  if (!create.materialized || !lack.empty()) return tag;
  return fmt::format("SELECT {}", statement.rows_of(*stored)->size());
}

std::string create_table_as(const syntax::CreateTableAs& create, StatementContext& statement) {
  if (!new_relation(create, statement)) return "CREATE TABLE AS";
  LoweredStatement lowered = lower_definition(*create.query, create.columns, {}, statement);
  std::vector<Type> types;
  for (Field& column : *lowered.columns) {
    require_storable(column);
    column.type.exact = false;
    types.push_back(column.type);
  }
  const auto rows = std::make_shared<Table>(statement.heap(), std::move(types));
  if (create.with_data) {
    statement.rewrite(lowered.program);
    Evaluation evaluation(statement.as_query(std::make_shared<Program>(std::move(lowered.program))),
                          statement.runtime(), statement.table_source());
    evaluation.stream(0, [&](Batch batch) { rows->append(batch); });
    ChangeApplier(std::move(lowered.changes), statement).apply(evaluation);
  }
  create_table_from(create, *lowered.columns, rows, statement);
  return create.with_data ? fmt::format("SELECT {}", rows->size()) : "CREATE TABLE AS";
}

void create_table_from(const syntax::Creation& creation, std::span<const Field> fields,
                       std::shared_ptr<Table> rows, StatementContext& statement) {
  std::optional<CatalogObject> table = new_relation(creation, statement);
  if (!table) return;
  add_columns(*table, fields);
  table->definition = TableDefinition{.rows = std::move(rows)};
  store(std::move(*table), statement);
}

}  // namespace kleene::engine::inline database
