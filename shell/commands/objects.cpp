#include "shell/commands/objects.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "kleene/script.h"
#include "shell/formats/grid.h"
#include "shell/formats/outline.h"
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

// The text after `token`, which is a part of it.
std::string_view after(std::string_view text, std::string_view token) {
  return text.substr(token.data() + token.size() - text.data());
}

// The part of \copy's arguments from the file's name on.
std::string_view from_copied_file(std::string_view text) {
  int depth = 0;
  for (std::string_view token; !(token = first_token(text)).empty();) {
    text = after(text, token);
    depth += token == "(" ? 1 : token == ")" ? -1 : 0;
    const std::string word = token[0] == '"' ? "" : unquote_name(token);
    if (depth == 0 && (word == "from" || word == "to")) {
      return text.substr(std::min(text.find_first_not_of(" \t"), text.size()));
    }
  }
  return {};
}

// Whether each step of a proof is the last premise of the step that it supports.
std::vector<bool> last_premises(const Proof& proof) {
  std::vector<bool> is_last(proof.steps.size());
  std::vector<bool> has_later;  // By depth.
  for (std::size_t i = proof.steps.size(); i-- > 0;) {
    has_later.resize(proof.steps[i].depth + 1);
    is_last[i] = !has_later.back();
    has_later.back() = true;
  }
  return is_last;
}

// Rules are long and come up again and again, so the tree cites them by number.
void draw_proof(const Proof& proof, Output& out) {
  Outline outline(out);
  const std::vector<bool> is_last = last_premises(proof);
  std::map<std::string_view, std::size_t> numbers;
  std::string legend;
  for (std::size_t i = 0; i < proof.steps.size(); ++i) {
    const Proof::Step& step = proof.steps[i];
    std::string citation;
    if (!step.reason.empty()) {
      const auto [rule, is_new] = numbers.try_emplace(step.reason, numbers.size() + 1);
      citation = fmt::format("[{}]", rule->second);
      if (is_new) legend += fmt::format("{} {}\n", citation, printable(step.reason));
    }
    outline.draw(step.depth, is_last[i], step.fact, citation);
  }
  out.write(legend, style::faint);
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
  std::optional<Output> file;
  if (!arguments.words.empty()) file.emplace(arguments.words[0], shell.console().watcher());
  Output& out = file ? *file : shell.out();
  shell.watch([&] { shell.connection().dump([&](std::string_view text) { out.write(text); }); });
  if (file) file->commit();
}

// The database is in this process, so \copy is COPY with a file name that needs no quotes.
void copy_rows(Shell& shell, const CommandArguments& arguments) {
  const Substitution substituted(arguments.text, shell.settings.variables);
  const std::string_view text = substituted.text();
  const std::string_view rest = from_copied_file(text);
  if (rest.empty()) throw Error("42601", "\\copy needs FROM or TO, and a file");
  const std::string_view name = rest.substr(0, rest.find_first_of(" \t;("));
  const std::string word = unquote_name(name);
  std::string file = quote_literal(name);
  if (name.starts_with('\'') || word == "stdin" || word == "stdout" || word == "program") {
    file = name;
  } else if (word == "pstdin") {
    file = quote_literal(input_path("-"));
  } else if (word == "pstdout") {
    file = "stdout";
  }
  shell.execute(fmt::format("COPY {}{}{}", text.substr(0, text.size() - rest.size()), file,
                            after(rest, name)));
}

void load_datalog(Shell& shell, const CommandArguments& arguments) {
  const std::string& path = arguments.words[0];
  FileSource file(path, [] {});
  std::string source;
  for (std::string_view line; !(line = file.next_line({})).empty();) source += line;
  shell.watch([&] { shell.connection().load_datalog(path, source); });
}

void explain_row(Shell& shell, const CommandArguments& arguments) {
  const Substitution substituted(arguments.text, shell.settings.variables);
  const std::string_view name = first_token(substituted.text());
  if (name.empty() || first_token(after(substituted.text(), name)) != "(") {
    throw Error("42601", "usage: \\why VIEW (VALUE, ...)");
  }
  const std::string_view list = after(substituted.text(), name);
  const Result given = shell.connection().execute(fmt::format("VALUES {}", list));
  std::vector<Value> row(given.columns().size());
  for (std::size_t i = 0; i < row.size(); ++i) row[i] = given[0].value(i);

  std::optional<Proof> proof;
  shell.watch([&] { proof = shell.connection().why(unquote_name(name), row); });
  if (!proof) {
    const std::size_t start = list.find('(');
    return shell.out().write(fmt::format("{}{} is not in the view.\n", name,
                                         list.substr(start, list.rfind(')') + 1 - start)));
  }
  draw_proof(*proof, shell.out());
}

}  // namespace kleene::shell
