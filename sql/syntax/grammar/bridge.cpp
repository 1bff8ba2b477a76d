#include "sql/syntax/grammar/bridge.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "sql/syntax/grammar/depth.h"
#include "sql/syntax/grammar/literals.h"
#include "sql/text/quoting.h"
#include "values/error.h"

namespace kleene::engine::syntax {
namespace {

// Text to put in place of the tokens from one place up to another, which may be the same. Those at
// one place keep the order in which they were made.
using Edits = std::multimap<std::pair<std::size_t, std::size_t>, std::string>;

// Where the scan is, inside one pair of parentheses.
struct Clause {
  bool in_statement = false;  // FROM opens a list of tables here, as it does not in EXTRACT.
  bool in_merge = false;
  bool in_from = false;
  bool takes_using = false;  // The next USING opens a list of tables.
};

class Bridge {
 public:
  explicit Bridge(const TokenList& tokens) : tokens_(tokens), clauses_(1) {}

  Edits edits() {
    const std::vector<OperatorRun> runs = check_depth(tokens_);
    if (tokens_.spells(0, {"set", "system", "parameters"})) {
      replace(1, 3, sql_name(marker::system_parameters) + " =");
    }
    for (std::size_t place = 0; place < tokens_.size();) place = pass(place);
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
    const SqlToken& token = tokens_[place];
    if (token.kind == SqlToken::Kind::number) {
      if (std::string spelling = decimal_spelling(token); spelling != token.text) {
        replace(place, place + 1, std::move(spelling));
      }
    } else if (token.is("(")) {
      open_parenthesis(place);
    } else if (token.is(")") && clauses_.size() > 1) {
      clauses_.pop_back();
    } else if (token.is(",") && clauses_.back().in_from) {
      table_start_ = place + 1;
    } else if (token.kind == SqlToken::Kind::word && !tokens_[place - 1].is(".")) {
      follow_clause(place);
      if (token.is("values")) return lift_literal_rows(place + 1);
      if (token.is("returning")) respell_returning(place);
      respell_phrase(place);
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
    const SqlToken& next = tokens_[tokens_.skip(place)];
    const bool has_alias = next.is("as") || next.kind == SqlToken::Kind::quoted_name ||
                           (next.kind == SqlToken::Kind::word && !is_reserved_word(next.name()));
    if (!has_alias) insert(tokens_.skip(place), sql_name(marker::unnamed));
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
    const std::size_t start = tokens_[place - 2].is("constraint") ? place - 2 : place;
    if (tokens_[start - 1].is_any({"add", ","})) {
      refuse({"not", "null"}, "NOT NULL as a table constraint");
    }
  }

  // Lifts the plain rows at the head of a VALUES list, if there are several.
  std::size_t lift_literal_rows(std::size_t first) {
    const std::size_t last = end_of_literal_rows(tokens_, first);
    if (last <= tokens_.skip(first) || clauses_.back().in_merge) return first;
    replace(first, last, fmt::format("(\"{}\")", marker::literal_rows));
    return last;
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
  std::vector<Clause> clauses_;
  std::size_t table_start_ = std::string::npos;  // The latest place where an item of FROM begins.
  Edits edits_;
};

}  // namespace

BridgedText::BridgedText(std::string_view sql, const TokenList& tokens) {
  std::size_t copied = 0;
  for (const auto& [places, text] : Bridge(tokens).edits()) {
    const auto [first, last] = places;
    const std::size_t written_start = tokens[first].offset;
    if (written_start < copied) continue;  // Edits overlap only where the syntax is wrong anyway.
    text_ += sql.substr(copied, written_start - copied);
    copied = last > first ? tokens[last - 1].end() : written_start;
    const std::size_t start = text_.size();
    text_ += fmt::format("\n{} ", text);  // The line break ends any comment before it.
    replacements_.push_back({start, text_.size(), written_start, copied});
  }
  text_ += sql.substr(copied);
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

}  // namespace kleene::engine::syntax
