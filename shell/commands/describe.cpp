#include "shell/commands/describe.h"

#include <fmt/core.h>

#include <algorithm>
#include <initializer_list>

#include "kleene/script.h"
#include "shell/commands/catalog.h"
#include "shell/shell.h"

namespace kleene::shell {
namespace {

using Entries = std::vector<CatalogEntry>;
using Kinds = std::initializer_list<std::string_view>;

struct Listing {
  std::vector<std::string> headings;
  std::vector<TextRow> rows;
};

// A list is a table, aligned or not, whatever the format of results.
void draw_listing(const Shell& shell, const Listing& listing, Output& out) {
  std::vector<Column> columns;
  columns.reserve(listing.headings.size());
  for (const std::string& heading : listing.headings) columns.push_back({heading, "text"});
  PrintOptions options = shell.settings.print;
  options.expanded = Expanded::off;
  options.footer = false;
  options.title.reset();
  const PrintJob job{columns, options, out};
  const auto printer =
      shell.format().start == print_unaligned ? print_unaligned_text(job) : print_aligned_text(job);
  for (const TextRow& row : listing.rows) printer->print_row(row);
  printer->finish();
}

void show_listing(Shell& shell, const Listing& listing) {
  if (listing.rows.empty()) {
    if (!shell.settings.print.tuples_only) shell.out().write("There are none.\n");
    return;
  }
  shell.page(shell.out(), [&](Output& out) { draw_listing(shell, listing, out); });
}

Entries of_kinds(Entries entries, Kinds kinds) {
  std::erase_if(entries, [&](const CatalogEntry& entry) {
    return std::ranges::find(kinds, entry.kind) == kinds.end();
  });
  return entries;
}

Entries find_entries(Shell& shell, const CommandArguments& arguments, Kinds kinds) {
  Entries entries = of_kinds(shell.entries(), kinds);
  keep_matching(entries, arguments.word(0).value_or(""));
  return entries;
}

std::string trimmed_definition(const CatalogEntry& entry) {
  return entry.definition.substr(0, entry.definition.find_last_not_of('\n') + 1);
}

void list_relations(Shell& shell, const CommandArguments& arguments, Kinds kinds) {
  Listing listing{{"name", "kind", "columns"}};
  for (const CatalogEntry& entry : find_entries(shell, arguments, kinds)) {
    std::string columns;
    for (const Column& column : entry.columns) {
      if (!columns.empty()) columns += arguments.wants_detail ? "\n" : ", ";
      columns += printable(column.name) + (arguments.wants_detail ? ' ' + column.type : "");
    }
    listing.rows.push_back({printable(entry.full_name()), entry.kind, columns});
  }
  show_listing(shell, listing);
}

struct ListedField {
  std::string_view heading;
  std::string CatalogEntry::* value;
};

// Lists the objects' names and `fields` and, in detail, their definitions.
void list_fields(Shell& shell, const CommandArguments& arguments, std::string_view kind,
                 std::initializer_list<ListedField> fields) {
  Listing listing{{"name"}};
  for (const ListedField& field : fields) listing.headings.emplace_back(field.heading);
  if (arguments.wants_detail) listing.headings.emplace_back("definition");
  for (const CatalogEntry& entry : find_entries(shell, arguments, {kind})) {
    TextRow& row = listing.rows.emplace_back(TextRow{printable(entry.full_name())});
    for (const ListedField& field : fields) row.emplace_back(entry.*field.value);
    if (arguments.wants_detail) row.emplace_back(trimmed_definition(entry));
  }
  show_listing(shell, listing);
}

struct Description {
  std::string heading;
  Listing columns;
  std::string definitions;
};

Description description_of(const CatalogEntry& entry) {
  Description description{fmt::format("{} {}\n", entry.kind, entry.sql_name()),
                          {{"column", "type"}},
                          trimmed_definition(entry) + "\n\n"};
  for (const Column& column : entry.columns) {
    description.columns.rows.push_back({printable(column.name), column.type});
  }
  return description;
}

// Adds NOT NULL and defaults to the columns, where the information schema has them.
void add_column_detail(Listing& columns, const CatalogEntry& entry, Connection& connection) {
  if (connection.transaction_state() == TransactionState::failed) return;
  const Result detail = connection.execute(
      "SELECT is_nullable, column_default FROM information_schema.columns "
      "WHERE table_schema = $1 AND table_name = $2 ORDER BY ordinal_position",
      {entry.schema, entry.name});
  if (detail.size() != columns.rows.size()) return;
  columns.headings.insert(columns.headings.end(), {"nullable", "default"});
  for (std::size_t i = 0; i < detail.size(); ++i) {
    columns.rows[i].emplace_back(detail[i].text(0) == "NO" ? "not null" : "");
    columns.rows[i].emplace_back(detail[i].text(1));
  }
}

// The definitions of what belongs to a table, unless the table's own has them.
std::string child_definitions(const CatalogEntry& table, const Entries& all) {
  std::string text;
  for (const CatalogEntry& child : all) {
    if (child.parent != table.full_name()) continue;
    const std::string definition = trimmed_definition(child);
    if (table.definition.find(definition) == std::string::npos) text += definition + "\n\n";
  }
  return text;
}

}  // namespace

void describe_objects(Shell& shell, const CommandArguments& arguments) {
  if (arguments.words.empty()) {
    return list_relations(
        shell, arguments,
        {"table", "partitioned table", "view", "materialized view", "sequence", program_kind});
  }
  const Entries all = shell.entries();
  Entries entries = of_kinds(all, {"table", "partitioned table", "view", "materialized view",
                                   "sequence", program_kind, "index", "type", "domain"});
  // A program is named for its file, which is no pattern.
  const std::string name = unquote_name(arguments.words[0]);
  const auto is_that_program = [&](const CatalogEntry& entry) {
    return entry.kind == program_kind && entry.full_name() == name;
  };
  if (const auto program = std::ranges::find_if(entries, is_that_program);
      program != entries.end()) {
    entries = Entries{*program};
  } else {
    keep_matching(entries, arguments.words[0]);
  }
  if (entries.empty()) throw Error("42P01", fmt::format("relation \"{}\" does not exist", name));

  std::vector<Description> descriptions;
  for (const CatalogEntry& entry : entries) {
    Description& description = descriptions.emplace_back(description_of(entry));
    if (!arguments.wants_detail) continue;
    add_column_detail(description.columns, entry, shell.connection());
    description.definitions += child_definitions(entry, all);
  }
  shell.page(shell.out(), [&](Output& out) {
    for (const Description& description : descriptions) {
      out.write(description.heading);
      if (!description.columns.rows.empty()) draw_listing(shell, description.columns, out);
      out.write(description.definitions);
    }
  });
}

void list_tables(Shell& shell, const CommandArguments& arguments) {
  list_relations(shell, arguments, {"table", "partitioned table"});
}

void list_views(Shell& shell, const CommandArguments& arguments) {
  list_relations(shell, arguments, {"view"});
}

void list_materialized_views(Shell& shell, const CommandArguments& arguments) {
  list_relations(shell, arguments, {"materialized view"});
}

void list_sequences(Shell& shell, const CommandArguments& arguments) {
  list_fields(shell, arguments, "sequence", {});
}

void list_indexes(Shell& shell, const CommandArguments& arguments) {
  list_fields(shell, arguments, "index", {{"table", &CatalogEntry::parent}});
}

void list_functions(Shell& shell, const CommandArguments& arguments) {
  list_fields(shell, arguments, "function",
              {{"result", &CatalogEntry::result}, {"arguments", &CatalogEntry::arguments}});
}

void list_schemas(Shell& shell, const CommandArguments& arguments) {
  list_fields(shell, arguments, "schema", {});
}

}  // namespace kleene::shell
