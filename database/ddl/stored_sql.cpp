#include "database/ddl/stored_sql.h"

#include <fmt/core.h>

#include <algorithm>

#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline database {
namespace {

// Each of these is a name, and the stretch of text that spells it.
using Spellings = std::vector<TextEdit>;

void find_columns(const syntax::Expr& expr, const TokenList& tokens, Spellings& found) {
  if (const auto* column = expr.as<syntax::ColumnRef>(); column && !column->names.empty()) {
    const std::size_t start = expr.offset - syntax::expression_prefix.size();
    std::size_t last = tokens.place_of(start);
    while (tokens[last + 1].is(".") && tokens[last + 2].is_name()) last += 2;
    found.push_back({start, tokens[last].end(), column->names.back()});
  }
  syntax::for_each_child(expr,
                         [&](const syntax::Expr& child) { find_columns(child, tokens, found); });
}

Spellings find_columns(std::string_view expression) {
  Spellings found;
  if (!expression.empty()) {
    find_columns(syntax::parse_expression(expression), TokenList(expression), found);
  }
  return found;
}

Spellings find_sequences(std::string_view sql) {
  if (sql.find('(') == std::string_view::npos) return {};
  const TokenList tokens(sql);
  Spellings found;
  for (std::size_t place = 0; place < tokens.size(); ++place) {
    const SqlToken& argument = tokens[place + 2];
    if (!tokens[place].is_any({"nextval", "currval", "setval"}) || !tokens[place + 1].is("(") ||
        argument.kind != SqlToken::Kind::string || !tokens[place + 3].is_any({")", ",", "::"})) {
      continue;
    }
    const syntax::Expr literal = syntax::parse_expression(argument.text);
    if (!literal.as<syntax::Literal>()) continue;
    const TokenList path(literal.as<syntax::Literal>()->text);
    found.push_back({argument.offset, argument.end(), path[path.size() - 1].name()});
  }
  return found;
}

}  // namespace

void for_each_stored_sql(CatalogObject& object, FunctionRef<void(std::string&)> visit) {
  if (auto* view = object.as<ViewDefinition>()) visit(view->query);
  auto* table = object.as<TableDefinition>();
  if (table == nullptr) return;
  for (ColumnDefinition& column : object.columns) visit(column.expression);
  for (CheckConstraint& check : table->checks) visit(check.expression);
  for (IndexDefinition& index : table->indexes) {
    for (std::string& key : index.keys) visit(key);
    visit(index.predicate);
  }
}

std::set<std::string> columns_named(std::string_view expression) {
  std::set<std::string> names;
  for (const TextEdit& column : find_columns(expression)) names.insert(column.text);
  return names;
}

std::string with_column_renamed(std::string_view expression, std::string_view from,
                                std::string_view to) {
  Spellings columns = find_columns(expression);
  for (TextEdit& column : columns) column.text = sql_name(column.text == from ? to : column.text);
  return apply_edits(expression, std::move(columns));
}

std::string without_qualifiers(std::string_view expression) {
  return with_column_renamed(expression, "", "");
}

std::vector<std::string> sequences_named(std::string_view sql) {
  std::vector<std::string> names;
  for (const TextEdit& sequence : find_sequences(sql)) names.push_back(sequence.text);
  return names;
}

std::string with_sequence_renamed(std::string_view sql, std::string_view from,
                                  std::string_view to) {
  Spellings sequences = find_sequences(sql);
  std::erase_if(sequences, [&](const TextEdit& sequence) { return sequence.text != from; });
  for (TextEdit& sequence : sequences) sequence.text = sql_string(sql_name(to));
  return apply_edits(sql, std::move(sequences));
}

std::string nextval_sql(std::string_view sequence) {
  return fmt::format("nextval({})", sql_string(sql_name(sequence)));
}

std::string apply_edits(std::string_view sql, std::vector<TextEdit> edits) {
  std::ranges::sort(edits, {}, &TextEdit::start);
  std::string edited;
  std::size_t copied = 0;
  for (const TextEdit& edit : edits) {
    if (edit.start < copied) continue;
    edited += sql.substr(copied, edit.start - copied);
    // A name that loses its quotes must not run into the word before or after it.
    if (sql[edit.start] == '"' && !edited.empty() && !edited.ends_with(' ') &&
        !edited.ends_with('('))
      edited += ' ';
    edited += edit.text;
    copied = edit.end;
    if (const SqlToken next = next_token(sql, copied); next.is_name() && next.offset == copied) {
      edited += ' ';
    }
  }
  return edited.append(sql.substr(copied));
}

}  // namespace kleene::engine::inline database
