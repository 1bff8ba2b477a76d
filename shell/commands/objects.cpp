#include "shell/commands/objects.h"

#include <fmt/core.h>

#include <algorithm>

#include "kleene/script.h"
#include "shell/formats/grid.h"
#include "shell/shell.h"

namespace kleene::shell {
namespace {

void draw_listing(Output& out, const std::vector<Grid::Heading>& headings,
                  const std::vector<GridRow>& rows) {
  const Grid grid(headings, rows, out);
  grid.draw_header();
  for (const GridRow& row : rows) grid.draw(row);
  out.write("\n");
}

}  // namespace

void list_objects(Shell& shell, std::string_view kind) {
  std::vector<GridRow> rows;
  for (const ObjectInfo& object : shell.connection().objects()) {
    if (kind.empty() ? object.kind == "index" : object.kind != kind) continue;
    std::string names;
    for (const Column& column : object.columns) names += (names.empty() ? "" : ", ") + column.name;
    rows.push_back({{printable(object.name)}, {object.kind}, {printable(names)}});
  }
  if (rows.empty()) return shell.out().write("There are none.\n");
  draw_listing(shell.out(), {{"name"}, {"kind"}, {"columns"}}, rows);
}

void describe_object(Shell& shell, const CommandArguments& arguments) {
  if (arguments.words.empty()) return list_objects(shell, "");
  const std::string name = unquote_name(arguments.words[0]);
  const std::vector<ObjectInfo> objects = shell.connection().objects();
  const auto object = std::ranges::find(objects, name, &ObjectInfo::name);
  if (object == objects.end()) {
    throw Error("42P01", fmt::format("relation \"{}\" does not exist", name));
  }
  Output& out = shell.out();
  out.write(fmt::format("{} {}\n", object->kind, quote_name(name)));
  std::vector<GridRow> rows;
  for (const Column& column : object->columns) {
    rows.push_back({{printable(column.name)}, {column.type}});
  }
  if (!rows.empty()) draw_listing(out, {{"column"}, {"type"}}, rows);
  out.write(object->definition);
  out.write(object->definition.ends_with('\n') ? "\n" : "\n\n");
}

void dump_database(Shell& shell, const CommandArguments& arguments) {
  shell.watch([&] {
    std::optional<Output> file;
    if (!arguments.words.empty()) {
      file.emplace(arguments.words[0], shell.connection(), shell.console().watcher());
    }
    Output& out = file ? *file : shell.out();
    shell.connection().dump([&](std::string_view text) { out.write(text); });
    if (file) file->commit();
  });
}

void back_up_database(Shell& shell, const CommandArguments& arguments) {
  shell.watch([&] { shell.connection().backup(arguments.words[0]); });
}

void load_datalog(Shell& shell, const CommandArguments& arguments) {
  const std::string& path = arguments.words[0];
  FileSource file(path, [] {});
  std::string source;
  for (std::string_view line; !(line = file.next_line({})).empty();) source += line;
  shell.watch([&] { shell.connection().load_datalog(path, source); });
}

}  // namespace kleene::shell
