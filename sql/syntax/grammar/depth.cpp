#include "sql/syntax/grammar/depth.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "sql/syntax/parser.h"
#include "values/error.h"
#include "values/running_call.h"

namespace kleene::engine::inline sql::syntax {
namespace {

// What is known of the inside of one bracket, or one CASE. It is a series of set operands, each a
// series of terms. Every operator, join and set operator may put what precedes it a level deeper.
struct Nesting {
  void end_term() {
    deepest_term = std::max(deepest_term, operators + deepest_bracket);
    operators = deepest_bracket = 0;
  }
  void end_operand() {
    end_term();
    deepest_operand = std::max(deepest_operand, joins + deepest_term);
    joins = deepest_term = 0;
  }

  bool is_case = false;
  std::size_t open_betweens = 0;
  std::size_t operators = 0;
  std::size_t deepest_bracket = 0;
  std::size_t joins = 0;
  std::size_t deepest_term = 0;
  std::size_t set_operators = 0;
  std::size_t deepest_operand = 0;
  OperatorRun run;
};

class DepthCheck {
 public:
  explicit DepthCheck(const TokenList& tokens) : tokens_(tokens), open_(1) {}

  std::vector<OperatorRun> run(std::size_t first, std::size_t last) {
    for (place_ = first; place_ < last; ++place_) {
      count_work(16);
      const SqlToken& token = tokens_[place_];
      if (token.kind == SqlToken::Kind::operator_ || token.is_any({"::", "."})) {
        ++open_.back().operators;
      } else if (token.kind == SqlToken::Kind::punctuation) {
        pass_punctuation(token);
      } else if (token.kind == SqlToken::Kind::word && !tokens_[place_ - 1].is_any({".", "as"})) {
        pass_word(token);
      }
      require_within_limit(open_.size() - 1 + open_.back().operators);
    }
    while (!open_.empty()) close();
    return std::move(long_runs_);
  }

 private:
  void pass_punctuation(const SqlToken& token) {
    if (token.is(",")) open_.back().end_term();
    if (token.is_any({"(", "["})) open_.emplace_back();
    if (token.is_any({")", "]"})) {
      while (open_.back().is_case) close();
      if (open_.size() > 1) close();
    }
  }

  void pass_word(const SqlToken& word) {
    Nesting& nesting = open_.back();
    if (word.is("and") && nesting.open_betweens > 0) {
      --nesting.open_betweens;
    } else if (word.is_any({"and", "or", "when", "then", "else", "on", "where"})) {
      nesting.end_term();
    } else if (word.is_any({"not", "is", "isnull", "notnull", "like", "ilike", "similar", "between",
                            "in", "collate", "at", "operator"})) {
      ++nesting.operators;
      if (word.is("between")) ++nesting.open_betweens;
    } else if (word.is("join")) {
      ++nesting.joins;
    } else if (word.is_any({"union", "intersect", "except"})) {
      nesting.end_operand();
      if (!nesting.run.empty() && !repeats(nesting.run.back())) end_run();
      nesting.run.push_back(place_);
    } else if (word.is("case")) {
      open_.push_back({.is_case = true});
    } else if (word.is("end") && nesting.is_case) {
      close();
    }
  }

  bool repeats(std::size_t set_operator) const {
    return tokens_[set_operator].name() == tokens_[place_].name() &&
           tokens_[set_operator + 1].is("all") == tokens_[place_ + 1].is("all");
  }

  void end_run() {
    OperatorRun run = std::exchange(open_.back().run, {});
    open_.back().set_operators += std::min(run.size(), long_run);
    if (run.size() >= long_run) long_runs_.push_back(std::move(run));
  }

  void close() {
    end_run();
    open_.back().end_operand();
    const std::size_t depth = open_.back().set_operators + open_.back().deepest_operand;
    require_within_limit(depth);
    open_.pop_back();
    if (!open_.empty()) {
      open_.back().deepest_bracket = std::max(open_.back().deepest_bracket, depth + 1);
    }
  }

  void require_within_limit(std::size_t depth) const {
    if (depth <= max_depth) return;
    throw Error(sqlstate::statement_too_complex, "statement is too deeply nested")
        .at(static_cast<int>(tokens_[place_].offset))
        .with_hint(fmt::format(
            "Parentheses, joins and chains of operators may go {} levels deep in all.", max_depth));
  }

  const TokenList& tokens_;
  std::size_t place_ = 0;
  std::vector<Nesting> open_;
  std::vector<OperatorRun> long_runs_;
};

}  // namespace

std::vector<OperatorRun> check_depth(const TokenList& tokens, std::size_t first, std::size_t last) {
  return DepthCheck(tokens).run(first, last);
}

}  // namespace kleene::engine::inline sql::syntax
