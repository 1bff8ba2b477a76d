#include "database/ddl/view_text.h"

#include <fmt/core.h>

#include <algorithm>

#include "database/ddl/callers.h"
#include "database/ddl/kept_text.h"
#include "database/ddl/names.h"
#include "database/ddl/stored_sql.h"
#include "database/ddl/view_reads.h"
#include "sql/text/quoting.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline database {
namespace {

// An item of FROM that names the object.
struct Mention {
  std::size_t first = 0;  // Its tokens.
  std::size_t last = 0;
  std::string only;    // "ONLY ", if that stands before the source.
  std::string source;  // As SQL.
  std::string alias;
  std::vector<std::string> columns;

  bool operator==(const Mention&) const = default;
};

Mention read_mention(const TokenList& tokens, const Binder::Dependency& dependency,
                     std::size_t prefix) {
  Mention mention{.first = tokens.place_of(dependency.offset - prefix),
                  .alias = dependency.object->name};
  std::size_t next = mention.first + 1;
  while (tokens[next].is(".")) next += 2;
  mention.source = tokens.text(mention.first, next);
  if (tokens[next].is("*")) ++next;
  if (tokens[mention.first - 1].is("only")) {
    --mention.first;
    mention.only = "ONLY ";
  }
  if (dependency.has_alias) {
    if (tokens[next].is("as")) ++next;
    mention.alias = tokens[next++].name();
    if (tokens[next].is("(")) {
      for (const std::size_t end = tokens.skip(next++); next < end; next += 2) {
        mention.columns.push_back(tokens[next].name());
      }
    }
  }
  mention.last = next;
  return mention;
}

TextEdit write_mention(const TokenList& tokens, const Mention& mention) {
  std::string text =
      fmt::format("{}{} AS {}", mention.only, mention.source, sql_name(mention.alias));
  if (!mention.columns.empty()) text += fmt::format(" ({})", sql_names(mention.columns));
  const bool is_whole_query = tokens[mention.first - 1].is("table");
  return {tokens[mention.first - (is_whole_query ? 1 : 0)].offset, tokens[mention.last - 1].end(),
          is_whole_query ? "SELECT * FROM " + text : text};
}

// With `new_name`, the places that name the object's row type change too.
void edit_mentions(const CatalogObject& object, StatementContext& statement,
                   FunctionRef<void(const CatalogObject& view, const TokenList&, Mention&)> edit,
                   const QualifiedName* new_name = nullptr) {
  std::vector<CatalogObject> edited;
  for (const ObjectPointer& reader : statement.catalog().dependents(object.id)) {
    if (reader->kind() == ObjectKind::program) {
      throw Error(sqlstate::dependent_objects_still_exist,
                  fmt::format("cannot alter \"{}\" because Datalog program \"{}\" reads it",
                              object.name, reader->name));
    }
    if (reader->checks() != nullptr) continue;
    CatalogObject copy = *reader;
    bool changed = false;
    for_each_bound_text(copy, statement,
                        [&](std::string& sql, const Binder& binder, std::size_t prefix) {
                          const TokenList tokens(sql);
                          std::vector<TextEdit> edits;
                          if (new_name != nullptr)
                            edits = name_edits(tokens, binder, prefix, object, *new_name);
                          for (const Binder::Dependency& dependency : binder.dependencies) {
                            if (dependency.object->id != object.id ||
                                dependency.use != Binder::Dependency::Use::in_from)
                              continue;
                            const Mention before = read_mention(tokens, dependency, prefix);
                            Mention after = before;
                            edit(*reader, tokens, after);
                            if (after != before) edits.push_back(write_mention(tokens, after));
                          }
                          changed = changed || !edits.empty();
                          sql = apply_edits(sql, edits);
                        });
    if (changed) edited.push_back(std::move(copy));
  }
  // Their new text may not bind until the object has been altered, and they need nothing new.
  for (CatalogObject& view : edited)
    statement.journal().put(std::make_shared<const CatalogObject>(std::move(view)));
}

bool has_name(const TokenList& tokens, std::span<const std::string> names) {
  for (std::size_t place = 0; place < tokens.size(); ++place) {
    if (tokens[place].is_name() && std::ranges::count(names, tokens[place].name()) > 0) return true;
  }
  return false;
}

// Whether the query may take in columns without naming them.
bool takes_all_columns(const TokenList& tokens) {
  for (std::size_t place = 0; place < tokens.size(); ++place) {
    const bool is_star = tokens[place].is("*") && !tokens[place - 1].is("(") &&
                         (tokens[place - 1].is(".") || tokens[place + 1].is_any({"from", ","}));
    if (is_star || tokens[place].is_any({"natural", "table"})) return true;
  }
  return false;
}

// Whether the mention is the whole FROM of `(SELECT a, b FROM ...)`, over the object's own columns.
bool has_fixed_columns(const TokenList& tokens, const Mention& mention) {
  if (!tokens[mention.last].is(")") || !tokens[mention.first - 1].is("from")) return false;
  std::size_t place = mention.first - 2;
  while (tokens[place].is_name() && tokens[place - 1].is(",")) place -= 2;
  return tokens[place].is_name() && tokens.spells(place - 2, {"(", "select"});
}

// Puts a subquery with just the columns that are read in place of the object.
void fix_columns(Mention& mention, const CatalogObject& object, const std::vector<bool>& read) {
  std::vector<std::string> names;
  std::vector<std::string> aliases;
  for (std::size_t column = 0; column < read.size(); ++column) {
    if (!read[column]) continue;
    names.push_back(object.columns[column].name);
    if (column < mention.columns.size()) aliases.push_back(mention.columns[column]);
  }
  mention.source = fmt::format("(SELECT {} FROM {}{})", sql_names(names),
                               std::exchange(mention.only, {}), mention.source);
  mention.columns = std::move(aliases);
}

}  // namespace

void before_renaming(const CatalogObject& object, const QualifiedName& name,
                     StatementContext& statement) {
  const auto rename = [&](const auto&, const TokenList& tokens, Mention& mention) {
    const bool may_name_a_cte = name.schema == public_schema && has_name(tokens, {&name.name, 1});
    mention.source = (may_name_a_cte ? "public." : "") + name.sql();
  };
  edit_mentions(object, statement, rename, &name);
}

void before_renaming_column(const CatalogObject& object, std::size_t column,
                            StatementContext& statement) {
  require_unused_row_type(object, statement);
  edit_mentions(object, statement, [&](const auto&, const auto&, Mention& mention) {
    while (mention.columns.size() <= column) {
      mention.columns.push_back(object.columns[mention.columns.size()].name);
    }
  });
}

void before_adding_columns(const CatalogObject& object, std::span<const std::string> names,
                           StatementContext& statement) {
  require_unused_row_type(object, statement);
  edit_mentions(object, statement,
                [&](const auto& view, const TokenList& tokens, Mention& mention) {
                  if (has_fixed_columns(tokens, mention)) return;
                  if (takes_all_columns(tokens) || has_name(tokens, names)) {
                    fix_columns(mention, object, columns_read(view, object, statement));
                  }
                });
}

void before_dropping_column(const CatalogObject& table, std::size_t column,
                            StatementContext& statement) {
  require_unused_row_type(table, statement);
  edit_mentions(table, statement, [&](const auto&, const auto&, Mention& mention) {
    if (column < mention.columns.size()) mention.columns.erase(mention.columns.begin() + column);
  });
}

}  // namespace kleene::engine::inline database
