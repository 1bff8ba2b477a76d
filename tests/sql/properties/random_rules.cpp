#include "tests/sql/properties/random_rules.h"

#include <fmt/core.h>

#include <vector>

namespace kleene::test {
namespace {

// One rule, growing in both languages.
class TwinRule {
 public:
  explicit TwinRule(Chance& chance) : chance_(chance) {}

  // One column joins an earlier atom; the other is mostly new.
  void join(const std::string& relation) {
    const std::string alias = "t" + std::to_string(atoms_++);
    const std::size_t key = chance_.below(2);
    const std::size_t known = terms_.size();
    std::vector<std::string> arguments;
    for (const std::size_t column : {0, 1}) {
      const std::string place = alias + (column == 0 ? ".a" : ".b");
      if ((known > 0 && column == key) || chance_.percent(8)) {
        const Term term =
            known > 0 && chance_.percent(92) ? terms_[chance_.below(known)] : constant();
        where_ += " AND " + place + " = " + term.sql;
        arguments.push_back(term.datalog);
      } else {
        terms_.push_back({"v" + std::to_string(terms_.size()), place});
        arguments.push_back(terms_.back().datalog);
      }
    }
    const char* separator = body_.empty() ? "" : ", ";
    body_ += fmt::format("{}{}({}, {}{})", separator, relation, arguments[0], arguments[1],
                         relation == "e" ? ", _" : "");
    from_ += separator + relation + " " + alias;
  }

  void add_test() {
    const Term left = some_term();
    const Term right = chance_.percent(50) ? some_term() : constant();
    const std::size_t kind = chance_.below(5);
    if (kind < 3) {
      const char* comparison = std::array{"!=", "<=", "="}[kind];
      body_ += fmt::format(", {} {} {}", left.datalog, comparison, right.datalog);
      where_ += fmt::format(" AND {} {} {}", left.sql, comparison, right.sql);
    } else {
      body_ += fmt::format(", {}few({})", kind == 3 ? "!" : "", left.datalog);
      where_ += fmt::format(" AND {}EXISTS (SELECT FROM few WHERE x = {})", kind == 3 ? "NOT " : "",
                            left.sql);
    }
  }

  // Adds the rule to the program, and returns its SELECT.
  std::string finish(const std::string& relation, std::string& program) {
    const Term first = terms_.empty() || chance_.percent(30) ? some_term() : terms_.front();
    Term second = terms_.empty() || chance_.percent(30) ? some_term() : terms_.back();
    if (chance_.percent(10)) {
      second = {"(" + second.datalog + " + 1) % 5", "(" + second.sql + " + 1) % 5"};
    }
    program += fmt::format("{}({}, {}) :- {}.\n", relation, first.datalog, second.datalog, body_);
    return fmt::format("SELECT {}, {} FROM {} WHERE {}", first.sql, second.sql, from_, where_);
  }

 private:
  struct Term {
    std::string datalog;
    std::string sql;
  };

  Term constant() {
    const std::string value = std::to_string(chance_.below(3));
    return {value, value};
  }
  Term some_term() { return terms_.empty() ? constant() : chance_.pick(terms_); }

  Chance& chance_;
  std::vector<Term> terms_;
  std::size_t atoms_ = 0;
  std::string body_;
  std::string from_;
  std::string where_ = "true";
};

}  // namespace

TwinRules random_twin_rules(Chance& chance) {
  TwinRules twins{
      ".decl e(a: number, b: number, w: number)\n.decl few(x: number)\n.input e, few\n"
      ".decl p, q, answer(a: number, b: number)\n.output answer\n"};
  const auto add_rule = [&](const std::string& head, const std::string& first, std::size_t atoms,
                            std::size_t test_percent) {
    TwinRule rule(chance);
    rule.join(first);
    while (--atoms > 0) rule.join(first == "e" ? "e" : chance.pick({"e", "e", "e", "p", "q"}));
    if (chance.percent(test_percent)) rule.add_test();
    return rule.finish(head, twins.datalog);
  };
  for (const std::string head : {"p", "q"}) {
    twins.sql += (head == "p" ? "WITH RECURSIVE " : ",\n") + head + "(a, b) AS (";
    twins.sql += add_rule(head, "e", 1, 20);
    for (std::size_t steps = chance.between(1, 2); steps > 0; --steps) {
      const std::string read = chance.percent(75) ? head : head == "p" ? "q" : "p";
      twins.sql +=
          "\n  UNION " + add_rule(head, read, chance.pick<std::size_t>({1, 2, 2, 2, 3}), 20);
    }
    twins.sql += ")";
  }
  const std::string answer = add_rule("answer", "p", chance.between(1, 2), 70);
  twins.sql += "\nSELECT DISTINCT * FROM (" + answer + ") answer(a, b)";
  return twins;
}

}  // namespace kleene::test
