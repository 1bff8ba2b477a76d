// Lowers the body of a clause or of an aggregate, which has passed every check, to one rule.
// Positive atoms come first. Every other literal follows once its variables have values.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "datalog/frontend/check/grounding.h"
#include "datalog/frontend/lower/target.h"

namespace kleene::engine::inline datalog::frontend {

class BodyLowering {
 public:
  // `owner` is the head of the clause. With `counts_rows`, the rule must give each row exactly
  // once.
  BodyLowering(Target& target, const DeclaredRelation& owner, std::string origin, bool counts_rows);

  void lower(const Body& body);
  // All of the terms' variables have values.
  std::vector<Expr> values(const std::vector<Term>& terms);
  Rule& rule() { return rule_; }

 private:
  // A value that must equal a term, once the term's variables have values.
  struct Match {
    const Term* term;
    Expr value;
  };

  // body.cpp
  void add_positive(const Literal& atom);
  VariableId argument(const Term& term);
  bool add_ready(std::vector<const Literal*>& literals, bool aggregates);
  bool try_add(const Literal& literal);
  void add_negated(const Literal& atom);
  void add_equality(const Term& source, const Term& other);
  void match(const Term& term, Expr value);
  void require_same(const Expr& left, const Expr& right);
  void match_absent(const Term& term, Expr value, std::vector<Expr>& conditions);
  void bind(const std::string& variable, Expr value);
  Expr named(const std::string& name, Expr value);

  // unpacking.cpp
  bool add_unpacked(const Literal& atom, const Body& body);

  // terms.cpp
  Expr value(const Term& term);
  Expr call(const Term& functor);
  Expr cast(const Term& cast);
  Expr label(const Term& constructor);
  Expr is_built_by(const Term& constructor, Expr value);
  Expr field(const Term& constructor, std::size_t index, Expr value);
  Expr condition(const Literal& literal);

  // aggregates.cpp
  Expr aggregate(const Term& aggregate);
  Expr aggregate_in_recursion(const Term& aggregate, const std::vector<Expr>& keys);
  RelationId group(const Term& aggregate, std::optional<RelationId> correlation);
  Expr look_up(const Term& aggregate, RelationId groups, std::span<const Expr> keys);

  BodyLowering nested(bool counts_rows) const {
    return {target_, owner_, rule_.origin, counts_rows};
  }

  Target& target_;
  const DeclaredRelation& owner_;
  bool counts_rows_;
  bool reads_recursion_ = false;
  Rule rule_;
  std::size_t atom_variables_ = 0;  // The first so many are held by positive atoms.
  Grounding grounding_;
  std::map<std::string, Expr> variables_;  // Each is a variable of the rule, or a constant.
  std::vector<Match> matches_;
};

}  // namespace kleene::engine::inline datalog::frontend
