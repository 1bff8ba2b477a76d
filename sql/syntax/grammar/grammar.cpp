#include "sql/syntax/grammar/grammar.h"

#include <fmt/core.h>

#include <array>
#include <memory>
#include <utility>

#include "sql/syntax/grammar/library_call.h"
#include "sql/syntax/grammar/reader.h"
#include "values/running_call.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline sql::syntax {
namespace {

// libpg_query drops an error's SQLSTATE, so it is told from words of the message.
std::string_view state_of(std::string_view message) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 13> states = {{
      {"syntax error", sqlstate::syntax_error},
      {"unterminated", sqlstate::syntax_error},
      {"memory exhausted", sqlstate::statement_too_complex},
      {"out of memory", sqlstate::out_of_memory},
      {"frame ", sqlstate::windowing_error},
      {"precision for type float", sqlstate::invalid_parameter_value},
      {"invalid byte sequence", sqlstate::character_not_in_repertoire},
      {"invalid Unicode escape value", sqlstate::syntax_error},
      {"invalid Unicode escape", sqlstate::invalid_escape_sequence},
      {"LIMIT #,#", sqlstate::syntax_error},
      {"not supported", sqlstate::feature_not_supported},
      {"not yet implemented", sqlstate::feature_not_supported},
      {"cannot be marked", sqlstate::feature_not_supported},
  }};
  for (const auto& [words, state] : states) {
    if (message.find(words) != std::string_view::npos) return state;
  }
  return sqlstate::syntax_error;
}

// The byte offset of a character, where characters count from 1 and 0 is "unknown".
int offset_of_character(std::string_view text, int character) {
  if (character <= 0) return -1;
  return static_cast<int>(utf8_offset(text, character - 1));
}

Error grammar_error(const LibraryResult& result, const TokenList& tokens,
                    const BridgedText& bridged) {
  const int offset =
      bridged.written_offset(offset_of_character(bridged.text(), result.error_character));
  std::string message = result.error;
  if (message.starts_with("syntax error") && offset >= 0) {
    // The grammar may have quoted a token of the bridge's.
    const SqlToken& token = tokens[tokens.place_of(offset)];
    message = token.kind == SqlToken::Kind::end
                  ? "syntax error at end of input"
                  : fmt::format("syntax error at or near \"{}\"", token.text);
  }
  return Error(state_of(message), message).at(offset);
}

Statement read_statement(const TokenList& tokens, const BridgedText& bridged) {
  const auto tree = parse_bridged(tokens, bridged);
  if (tree->n_stmts == 0) return {};
  if (tree->n_stmts > 1) {
    throw Error(sqlstate::syntax_error, "cannot run several statements as one")
        .at(bridged.written_offset(tree->stmts[1]->stmt_location));
  }
  TreeReader::Spellings spellings;
  return TreeReader(tokens, bridged, spellings).statement(*tree->stmts[0]->stmt);
}

// FROM 'edges.csv' is tried only second, so it changes no statement that PostgreSQL takes.
Statement read_with_files(const TokenList& tokens) {
  try {
    return read_statement(tokens, BridgedText(tokens));
  } catch (const Error& error) {
    const bool is_at_string =
        error.offset >= 0 && tokens[tokens.place_of(error.offset)].kind == SqlToken::Kind::string;
    if (error.code != sqlstate::syntax_error || !is_at_string) throw;
  }
  return read_statement(tokens, BridgedText(tokens, true));
}

bool creates_view(const TokenList& tokens) {
  std::size_t word = 1;
  while (tokens[word].is_any({"or", "replace", "temp", "temporary", "materialized", "recursive"})) {
    ++word;
  }
  return tokens[0].is("create") && tokens[word].is("view") &&
         tokens[tokens.find(word, "as")].is("as");
}

}  // namespace

std::shared_ptr<const PgQuery__ParseResult> parse_bridged(const TokenList& tokens,
                                                          const BridgedText& bridged) {
  LibraryResult result = call_library(bridged.text(), bridged.token_count());
  if (result.tree == nullptr) throw grammar_error(result, tokens, bridged);
  return std::move(result.tree);
}

Statement run_grammar(std::string_view sql) {
  const TokenList tokens(sql);
  // About every second token becomes an expression.
  require_room_if_large(2 * sql.size() + tokens.size() * (sizeof(SqlToken) + sizeof(Expr) / 2));
  try {
    return read_with_files(tokens);
  } catch (const Error& error) {
    if (!error.is_lack || !creates_view(tokens)) throw;
    const auto [first, last] = view_query_tokens(tokens, 0);
    Statement statement = read_statement(tokens, BridgedText(tokens, first, last, "SELECT"));
    std::get<CreateView>(std::get<Definition>(statement.node)).lack = error.message;
    return statement;
  }
}

}  // namespace kleene::engine::inline sql::syntax
