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

// The names that are not those of functions, types or schemas.
Spellings find_words(std::string_view sql) {
  const TokenList tokens(sql);
  Spellings found;
  for (std::size_t place = 0; place < tokens.size(); ++place) {
    const SqlToken& token = tokens[place];
    if (!token.is_name() || tokens[place + 1].is_any({"(", "."}) || tokens[place - 1].is("::") ||
        (token.kind == SqlToken::Kind::word && is_reserved_word(token.name()))) {
      continue;
    }
    found.push_back({token.offset, token.end(), token.name()});
  }
  return found;
}

Spellings find_columns(std::string_view expression) {
  Spellings found;
  try {
    if (!expression.empty())
      find_columns(syntax::parse_expression(expression), TokenList(expression), found);
  } catch (const Error& error) {
    if (!error.is_lack) throw;
    found = find_words(expression);
    std::erase_if(found, [](const TextEdit& word) { return sql_name(word.text) != word.text; });
  }
  return found;
}

QualifiedName sequence_written(const TextEdit& sequence) {
  return QualifiedName::parse(sequence.text).value_or(QualifiedName{"", sequence.text});
}

std::string sequence_key(const TextEdit& sequence) {
  const QualifiedName name = sequence_written(sequence);
  return name.schema.empty() || name.schema == "pg_temp" ? name.name : name.key();
}

// Here the text of each is the literal's.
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
    found.push_back({argument.offset, argument.end(), literal.as<syntax::Literal>()->text});
  }
  return found;
}

}  // namespace

void for_each_stored_sql(CatalogObject& object, FunctionRef<void(std::string&)> visit) {
  if (auto* view = object.as<ViewDefinition>()) visit(view->query);
  if (object.checks() == nullptr) return;
  for (ColumnDefinition& column : object.columns) visit(column.expression);
  for (CheckConstraint& check : *object.checks()) visit(check.expression);
  auto* table = object.as<TableDefinition>();
  if (table == nullptr) return;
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

bool has_word(std::string_view sql, std::string_view name) {
  return std::ranges::count(find_words(sql), name, &TextEdit::text) > 0;
}

std::string with_word_replaced(std::string_view sql, std::string_view from, std::string_view to) {
  Spellings words = find_words(sql);
  std::erase_if(words, [&](const TextEdit& word) { return word.text != from; });
  for (TextEdit& word : words) word.text = sql_name(to);
  return apply_edits(sql, std::move(words));
}

std::vector<std::string> sequences_named(std::string_view sql) {
  std::vector<std::string> keys;
  for (const TextEdit& sequence : find_sequences(sql)) keys.push_back(sequence_key(sequence));
  return keys;
}

std::string with_sequence_renamed(std::string_view sql, const QualifiedName& from,
                                  const QualifiedName& to) {
  Spellings sequences = find_sequences(sql);
  std::erase_if(sequences,
                [&](const TextEdit& sequence) { return sequence_key(sequence) != from.key(); });
  for (TextEdit& sequence : sequences) sequence.text = sql_string(to.sql());
  return apply_edits(sql, std::move(sequences));
}

std::string with_sequences_qualified(std::string_view sql, const SearchPath& path,
                                     const Catalog& catalog) {
  Spellings edits;
  for (const TextEdit& sequence : find_sequences(sql)) {
    const std::optional<QualifiedName> name = path.resolve(catalog, sequence_written(sequence));
    if (name && name->schema != public_schema)
      edits.push_back({sequence.start, sequence.end, sql_string(name->sql())});
  }
  return apply_edits(sql, std::move(edits));
}

std::string nextval_sql(const QualifiedName& sequence) {
  return fmt::format("nextval({})", sql_string(sequence.sql()));
}

TextEdit literal_edit(std::string_view sql, std::size_t start, std::string_view value) {
  std::size_t end = next_token(sql, start).end();
  if (const SqlToken next = next_token(sql, end); next.is("uescape"))
    end = next_token(sql, next.end()).end();
  return {start, end, sql_string(value)};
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
