#include "postgres/follow/views_file.h"

#include <fmt/core.h>

#include <set>

namespace kleene::postgres {

std::optional<host::ForeignTable> KnownNames::find_table(const host::Name& name) {
  if (!tables.contains(name)) {
    const auto table = catalog != nullptr ? catalog->find_table(name) : std::nullopt;
    if (!table) return std::nullopt;
    tables.emplace(name, tables.emplace(table->name, *table).first->second);
  }
  return tables.at(name);
}

std::optional<host::ForeignType> KnownNames::find_type(const host::Name& name) {
  if (!types.contains(name)) {
    const auto type = catalog != nullptr ? catalog->find_type(name) : std::nullopt;
    if (!type) return std::nullopt;
    types.emplace(name, *type);
  }
  return types.at(name);
}

ViewsFile::ViewsFile(const FollowOptions& options)
    : options_(options),
      server_(options),
      catalog_(server_.client, server_.path),
      rehearsal_(Database(options.limits).connect()) {
  names_->catalog = &catalog_;
  host::attach(rehearsal_, names_, host::Use::rehearsal);
  rehearsal_.on_notice(options.report);
}

void ViewsFile::add(std::string_view statement) {
  const host::StatementOutline outline = host::outline_statement(statement);
  if (!outline.only_defines) {
    throw failure("0A000", "this statement is not supported in a follower's file",
                  "The file defines views, functions and indexes, and may load Datalog. For "
                  "constant rows, define a view over VALUES.");
  }
  if (outline.index) return add_index(*outline.index);
  rehearsal_.execute(statement);
  definitions_.statements.emplace_back(statement);
}

void ViewsFile::add_index(const host::IndexOutline& index) {
  const Result view = rehearsal_.execute(
      "SELECT FROM kleene_catalog.objects WHERE kind = 'materialized view' AND name = $1::text "
      "AND $2::text IN ('', schema, $3::text)",
      {index.table.name, index.table.schema, options_.schema});
  if (!view.empty()) return definitions_.indexes.push_back(index);
  if (!names_->find_table(index.table)) {
    throw Error("42P01", fmt::format("there is no materialized view or table {} to index",
                                     identifier(index.table)));
  }
  options_.report({false, fmt::format("skipping the index on {}: the follower does not change that "
                                      "table, and indexes its own copy as it needs",
                                      identifier(index.table))});
}

Definitions ViewsFile::finish() && {
  definitions_.views = host::outline_views(rehearsal_);
  if (definitions_.views.empty()) {
    throw failure("42P17", "there is no materialized view to keep",
                  "Define one with CREATE MATERIALIZED VIEW, or load a program with \\datalog.");
  }
  std::set<std::string> names;
  for (const host::ViewOutline& view : definitions_.views) {
    if (!names.insert(view.name.name).second) {
      throw Error("42P07",
                  fmt::format("two materialized views are called {}", identifier(view.name.name)));
    }
  }
  definitions_.names = *names_;
  definitions_.names.catalog = nullptr;
  return std::move(definitions_);
}

}  // namespace kleene::postgres
