#include "sql/syntax/grammar/bridge.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "sql/syntax/grammar/depth.h"
#include "sql/syntax/grammar/literals.h"
#include "sql/text/quoting.h"
#include "values/error.h"
#include "values/running_call.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline sql::syntax {
namespace {

// Text to put in place of the tokens from one place up to another, which may be the same. Those at
// one place keep the order in which they were made.
using Edits = std::multimap<std::pair<std::size_t, std::size_t>, std::string>;

// Where the scan is, inside one pair of parentheses or brackets.
struct Clause {
  bool in_statement = false;  // FROM opens a list of tables here, as it does not in EXTRACT.
  bool in_merge = false;
  bool in_from = false;
  bool takes_using = false;  // The next USING opens a list of tables.
};

class Bridge {
 public:
  Bridge(const TokenList& tokens, bool reads_files)
      : tokens_(tokens), reads_files_(reads_files), clauses_(1) {}

  Edits edits(std::size_t first, std::size_t last) {
    const std::vector<OperatorRun> runs = check_depth(tokens_, first, last);
    if (first == 0 && tokens_.spells(0, {"set", "system", "parameters"})) {
      replace(1, 3, sql_name(marker::system_parameters) + " =");
    }
    for (std::size_t place = first; place < last;) place = pass(place);
    for (const OperatorRun& run : runs) list_operands(run);
    return std::move(edits_);
  }

 private:
  void replace(std::size_t first, std::size_t last, std::string text) {
    edits_.emplace(std::pair(first, last), std::move(text));
  }
  void insert(std::size_t place, std::string text) { replace(place, place, std::move(text)); }

  // Returns the next place to look at.
  std::size_t pass(std::size_t place) {
    count_work(32);
    if (const auto lifted = lifted_.find(place); lifted != lifted_.end()) return lifted->second;
    const SqlToken& token = tokens_[place];
    if (token.kind == SqlToken::Kind::parameter) {
      check_parameter(place);
    } else if (token.kind == SqlToken::Kind::number) {
      if (std::string spelling = decimal_spelling(token); spelling != token.text) {
        replace(place, place + 1, std::move(spelling));
      }
    } else if (token.kind == SqlToken::Kind::string) {
      if (reads_files_ && place == table_start_) respell_file(place);
    } else if (token.is("(")) {
      open_parenthesis(place);
    } else if (token.is("[")) {
      clauses_.emplace_back();
    } else if (token.is_any({")", "]"}) && clauses_.size() > 1) {
      clauses_.pop_back();
    } else if (token.is(",") && clauses_.back().in_from) {
      table_start_ = place + 1;
    } else if (token.kind == SqlToken::Kind::word && !tokens_[place - 1].is(".")) {
      follow_clause(place);
      if (token.is("values")) return lift_rows(place + 1);
      lift_expressions(place);
      if (token.is("returning")) respell_returning(place);
      respell_phrase(place);
      respell_not_null(place);
      quote_newer_keyword(place);
      refuse_phrase(place);
    }
    return place + 1;
  }

  void follow_clause(std::size_t place) {
    const SqlToken& word = tokens_[place];
    Clause& clause = clauses_.back();
    const bool opens_from =
        (word.is("from") && clause.in_statement && !tokens_[place - 1].is("distinct")) ||
        (word.is("using") && clause.takes_using);
    if (opens_from) {
      clause.in_from = true;
      clause.takes_using &= tokens_[place - 1].is("delete");
    } else if (word.is_any({"select", "where", "group", "having", "window", "order", "limit",
                            "offset", "returning", "conflict", "union", "intersect", "except"})) {
      clause.in_from = clause.takes_using = false;
    }
    if (word.is("select") || tokens_.spells(place, {"delete", "from"}) || word.is("update")) {
      clause.in_statement = true;
    }
    if (tokens_.spells(place, {"delete", "from"})) clause.takes_using = true;
    if (tokens_.spells(place, {"merge", "into"})) clause.in_merge = clause.takes_using = true;
    if (opens_from || word.is("join") || (word.is("lateral") && table_start_ == place)) {
      table_start_ = place + 1;
    }
  }

  void open_parenthesis(std::size_t place) {
    clauses_.emplace_back();
    if (place != table_start_) return;
    if (!encloses_query(place)) {
      table_start_ = place + 1;
      return;
    }
    if (!starts_alias(tokens_.skip(place))) insert(tokens_.skip(place), sql_name(marker::unnamed));
  }

  bool starts_alias(std::size_t place) const {
    const SqlToken& token = tokens_[place];
    return token.is("as") || token.kind == SqlToken::Kind::quoted_name ||
           (token.kind == SqlToken::Kind::word && !is_reserved_word(token.name()));
  }

  // FROM 'data/edges.csv'      FROM read_csv('data/edges.csv') edges
  void respell_file(std::size_t place) {
    const std::string_view path = tokens_[place].text;
    // It starts after the last slash, or after the opening quote, which may be $tag$.
    std::string_view stem = path.substr(
        std::max(path.rfind('/') + 1, path.find(path.back(), path[0] == '$' ? 1 : 0) + 1));
    stem = stem.substr(0, stem.find_first_of(".'$"));
    const std::string alias =
        starts_alias(place + 1) || stem.empty() ? "" : sql_name(ascii_lower(stem));
    replace(place, place + 1, fmt::format("read_csv({}) {}", path, alias));
  }

  // Tells `((SELECT 1) UNION ...)` from `((SELECT 1) a JOIN ...)`.
  bool encloses_query(std::size_t place) const {
    for (++place; tokens_[place].is("("); ++place) {
      if (!tokens_[tokens_.skip(place)].is_any(
              {")", "union", "intersect", "except", "order", "limit", "offset", "fetch", "for"})) {
        return false;
      }
    }
    return tokens_[place].is_any({"select", "with", "table"}) ||
           tokens_.spells(place, {"values", "("});
  }

  void respell_returning(std::size_t place) {
    if (std::exchange(clauses_.back().in_merge, false)) {
      replace(place, place + 1,
              fmt::format("WHEN MATCHED THEN UPDATE SET \"{}\" = (SELECT", marker::returning));
      const std::size_t end = tokens_.find(place, ";");
      if (end > place + 1) insert(end, "FROM t)");  // No clause of a SELECT may come before FROM.
    }
    if (!tokens_.spells(place + 1, {"with", "("})) return;
    const std::size_t close = tokens_.skip(place + 2) - 1;
    for (std::size_t option = place + 3; option < close; option += 4) {
      if (!tokens_[option].is_any({"old", "new"}) || !tokens_[option + 1].is("as") ||
          !tokens_[option + 3].is_any({",", ")"})) {
        return;
      }
      if (option == place + 3) replace(place + 1, option, "");
      replace(option, option + 1,
              sql_name(tokens_[option].is("old") ? marker::old_row : marker::new_row));
      if (option + 3 == close) replace(close, close + 1, ",");
    }
  }

  void respell_phrase(std::size_t place) {
    if (tokens_.spells(place, {"not", "matched", "by", "source"})) {
      replace(place, place + 4,
              fmt::format("MATCHED THEN UPDATE SET \"{}\" = 1 WHEN MATCHED", marker::by_source));
    } else if (tokens_.spells(place, {"not", "matched", "by", "target"})) {
      replace(place + 2, place + 4, "");
    } else if (tokens_.spells(place, {"at", "local"})) {
      replace(place + 1, place + 2, "TIME ZONE 'UTC'");
    } else if (tokens_.spells(place, {"generated", "always", "as", "("})) {
      const std::size_t next = tokens_.skip(place + 3);
      replace(next, tokens_[next].is_any({"virtual", "stored"}) ? next + 1 : next, "STORED");
    }
  }

  // To the later grammars these words are keywords, with nodes of their own or no place here.
  void quote_newer_keyword(std::size_t place) {
    const auto has_options = [&] {
      return tokens_.spells(tokens_.find(place + 2, "format"), {"format", "json"}) ||
             tokens_[tokens_.find(place + 2, "unique")].is("unique");
    };
    const bool is_format = tokens_[place].is("json") && tokens_[place - 1].is("format") &&
                           tokens_[place - 2].is_any({"(", ","});
    if (is_format || tokens_.spells(place, {"merge_action", "("}) ||
        (tokens_.spells(place, {"json", "("}) && !has_options())) {
      replace(place, place + 1, fmt::format("\"{}\"", tokens_[place].name()));
    }
  }

  // Some grammars would read $1_0 as $1.
  void check_parameter(std::size_t place) const {
    const SqlToken& next = tokens_[place + 1];
    if (next.kind != SqlToken::Kind::word || next.offset != tokens_[place].end()) return;
    throw Error(sqlstate::syntax_error,
                fmt::format("trailing junk after parameter at or near \"{}\"",
                            tokens_.text(place, place + 2)))
        .at(static_cast<int>(tokens_[place].offset));
  }

  void refuse_phrase(std::size_t place) const {
    const auto refuse = [&](std::initializer_list<std::string_view> phrase, const char* feature) {
      if (tokens_.spells(place, phrase)) {
        throw unsupported(feature).at(static_cast<int>(tokens_[place].offset));
      }
    };
    refuse({"is", "json"}, "IS JSON");
    refuse({"is", "not", "json"}, "IS JSON");
    refuse({"json_table", "("}, "JSON_TABLE");
    refuse({"json_query", "("}, "JSON_QUERY");
    refuse({"json_value", "("}, "JSON_VALUE");
    refuse({"json_exists", "("}, "JSON_EXISTS");
    refuse({"json_objectagg", "("}, "JSON_OBJECTAGG");
    refuse({"json_arrayagg", "("}, "JSON_ARRAYAGG");
    if (tokens_.spells(place, {"json_object", "("}) &&
        (tokens_[tokens_.find(place + 2, ":")].is(":") || tokens_[place + 3].is("value"))) {
      refuse({"json_object"}, "JSON_OBJECT with key : value");
    }
    refuse({"without", "overlaps"}, "WITHOUT OVERLAPS");
    refuse({"set", "expression", "as"}, "SET EXPRESSION");
    if (!tokens_[0].is_any({"create", "alter"}) || !tokens_[1].is("table")) return;
    refuse({"not", "enforced"}, "NOT ENFORCED");
  }

  void respell_not_null(std::size_t place) {
    const std::size_t start = tokens_[place - 2].is("constraint") ? place - 2 : place;
    if (tokens_[0].is_any({"create", "alter"}) && tokens_[start - 1].is_any({"add", ",", "("}) &&
        tokens_.spells(place, {"not", "null"}) && tokens_[place + 2].is_name() &&
        !tokens_[place + 2].is_any({"and", "or", "is", "in", "between"})) {
      replace(place, place + 3, fmt::format("CHECK ({})", sql_name(marker::not_null)));
    }
  }

  // Lifts the plain rows at the head of a VALUES list, if there are several, and the rows after the
  // head, if there are many. Returns the next place to look at.
  std::size_t lift_rows(std::size_t first) {
    if (!tokens_[first].is("(") || clauses_.back().in_merge) return first;
    const std::size_t last = end_of_literal_rows(tokens_, first);
    lift_rest(ListOf::rows, std::max(last, tokens_.skip(first)));
    if (last <= tokens_.skip(first)) return first;
    replace(first, last, fmt::format("(\"{}\")", marker::literal_rows));
    return last;
  }

  void lift_expressions(std::size_t place) {
    const bool opens_list = (tokens_.spells(place, {"in", "("}) && !encloses_query(place + 1)) ||
                            (tokens_.spells(place, {"array", "["}) && !tokens_[place + 2].is("["));
    if (opens_list) lift_rest(ListOf::expressions, tokens_.find(place + 2, ","));
  }

  void lift_rest(ListOf items, std::size_t comma) {
    const std::size_t end = end_of_long_list(tokens_, items, comma);
    if (end == comma) return;
    const std::string name = sql_name(marker::rest_of_list);
    replace(comma, end, items == ListOf::rows ? ", (" + name + ")" : ", " + name);
    lifted_.emplace(comma, end);
  }

  void list_operands(const OperatorRun& run) {
    const auto after = [&](std::size_t place) {
      return tokens_[place + 1].is_any({"all", "distinct"}) ? place + 2 : place + 1;
    };
    insert(after(run.front()), fmt::format("VALUES (\"{}\", (", marker::operands));
    for (std::size_t i = 1; i + 1 < run.size(); ++i) replace(run[i], after(run[i]), "), (");
    insert(run.back(), "))");
  }

  const TokenList& tokens_;
  bool reads_files_;
  std::vector<Clause> clauses_;
  std::size_t table_start_ = std::string::npos;  // The latest place where an item of FROM begins.
  Edits edits_;
  std::map<std::size_t, std::size_t> lifted_;  // The ends of the lifted lists, by their starts.
};

}  // namespace

std::size_t standard_body_start(const TokenList& tokens) {
  const std::size_t word = tokens.spells(1, {"or", "replace"}) ? 3 : 1;
  if (!tokens[0].is("create") || !tokens[word].is_any({"function", "procedure"})) {
    return tokens.size();
  }
  for (std::size_t place = tokens.find(word, "("); place < tokens.size();
       place = tokens.skip(place)) {
    if (tokens[place].is("return") || tokens.spells(place, {"begin", "atomic"})) return place;
  }
  return tokens.size();
}

std::pair<std::size_t, std::size_t> view_query_tokens(const TokenList& tokens, std::size_t from) {
  const std::size_t first = tokens.find(from, "as") + 1;
  std::size_t last = tokens.find(first, ";");
  const bool has_clause = tokens.spells(last - 2, {"check", "option"}) ||
                          tokens.spells(last - 2, {"with", "data"}) ||
                          tokens.spells(last - 3, {"with", "no", "data"});
  while (has_clause && last > first && !tokens[last].is("with")) --last;
  return {first, last};
}

BridgedText::BridgedText(const TokenList& tokens, bool reads_files) : reads_files_(reads_files) {
  const std::size_t body = standard_body_start(tokens);
  append_tokens(tokens, 0, body);
  if (body < tokens.size())
    append_replacement("RETURN 1", tokens[body].offset, tokens.sql().size());
}

BridgedText::BridgedText(const TokenList& tokens, std::size_t first, std::size_t last,
                         std::string_view text) {
  append_tokens(tokens, 0, first);
  append_replacement(text, tokens[first].offset, tokens[last].offset);
  text_ += tokens.sql().substr(tokens[last].offset);
}

BridgedText::BridgedText(const TokenList& tokens, const ListPiece& piece) {
  const bool needs_row = piece.items == ListOf::expressions;
  const std::size_t start = tokens[piece.first].offset;
  const std::size_t end = tokens[piece.last].offset;
  append_replacement(needs_row ? "VALUES (" : "VALUES", start, start);
  append_tokens(tokens, piece.first, piece.last);
  if (needs_row) append_replacement(")", end, end);
}

void BridgedText::append_tokens(const TokenList& tokens, std::size_t first, std::size_t last) {
  const std::string_view sql = tokens.sql().substr(0, tokens[last].offset);
  std::size_t copied = first == 0 ? 0 : tokens[first].offset;
  token_count_ = last - first;
  for (const auto& [places, text] : Bridge(tokens, reads_files_).edits(first, last)) {
    const auto [from, to] = places;
    const std::size_t written_start = tokens[from].offset;
    // An edit lies within another only in a lifted list, or where the syntax is wrong anyway.
    if (written_start < copied || to > last) continue;
    text_ += sql.substr(copied, written_start - copied);
    copied = to > from ? tokens[to - 1].end() : written_start;
    append_replacement(text, written_start, copied);
    token_count_ = token_count_ + 1 - (to - from);
  }
  text_ += sql.substr(copied);
}

void BridgedText::append_replacement(std::string_view text, std::size_t written_start,
                                     std::size_t written_end) {
  const std::size_t start = text_.size();
  text_ += fmt::format("\n{} ", text);  // The line break ends any comment before it.
  replacements_.push_back({start, text_.size(), written_start, written_end});
}

int BridgedText::written_offset(int offset) const {
  if (offset < 0) return offset;
  const auto bridged = static_cast<std::size_t>(offset);
  const auto next = std::ranges::upper_bound(replacements_, bridged, {}, &Replacement::start);
  if (next == replacements_.begin()) return offset;
  const Replacement& last = *std::prev(next);
  return static_cast<int>(bridged < last.end ? last.written_start
                                             : last.written_end + (bridged - last.end));
}

}  // namespace kleene::engine::inline sql::syntax
