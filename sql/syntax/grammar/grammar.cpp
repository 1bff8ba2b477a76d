#include "sql/syntax/grammar/grammar.h"

#include <fmt/core.h>
#include <pg_query.h>

#include <array>
#include <cstdint>
#include <memory>
#include <new>
#include <utility>

#include "sql/syntax/grammar/reader.h"
#include "values/text/utf8.h"

namespace kleene::engine::syntax {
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

Error grammar_error(const PgQueryError& error, const TokenList& tokens,
                    const BridgedText& bridged) {
  const int offset = bridged.written_offset(offset_of_character(bridged.text(), error.cursorpos));
  std::string message = error.message;
  if (message.starts_with("syntax error") && offset >= 0) {
    // The grammar may have quoted a token of the bridge's.
    const SqlToken& token = tokens[tokens.place_of(offset)];
    message = token.kind == SqlToken::Kind::end
                  ? "syntax error at end of input"
                  : fmt::format("syntax error at or near \"{}\"", token.text);
  }
  return Error(state_of(message), message).at(offset);
}

// The JSON form of libpg_query's tree loses negative integers; this form does not.
class PackedTree {
 public:
  explicit PackedTree(const std::string& sql) : result_(pg_query_parse_protobuf(sql.c_str())) {}
  PackedTree(const PackedTree&) = delete;
  PackedTree& operator=(const PackedTree&) = delete;
  ~PackedTree() { pg_query_free_protobuf_parse_result(result_); }

  const PgQueryError* error() const { return result_.error; }

  std::shared_ptr<const PgQuery__ParseResult> unpack() const {
    PgQuery__ParseResult* tree = pg_query__parse_result__unpack(
        nullptr, result_.parse_tree.len, reinterpret_cast<std::uint8_t*>(result_.parse_tree.data));
    if (tree == nullptr) throw std::bad_alloc();
    return {tree, [](auto* unpacked) { pg_query__parse_result__free_unpacked(unpacked, nullptr); }};
  }

 private:
  PgQueryProtobufParseResult result_;
};

}  // namespace

Statement run_grammar(std::string_view sql) {
  const TokenList tokens(sql);
  const BridgedText bridged(sql, tokens);
  const PackedTree packed(bridged.text());
  if (packed.error() != nullptr) throw grammar_error(*packed.error(), tokens, bridged);
  const auto tree = packed.unpack();
  if (tree->n_stmts == 0) return {};
  if (tree->n_stmts > 1) {
    throw Error(sqlstate::syntax_error, "cannot run several statements as one")
        .at(bridged.written_offset(tree->stmts[1]->stmt_location));
  }
  return TreeReader(tokens, bridged).statement(*tree->stmts[0]->stmt);
}

}  // namespace kleene::engine::syntax
