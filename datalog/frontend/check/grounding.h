// Which variables a body gives values to. A positive atom gives them to the variables in its
// patterns; so does an equality whose other side has a value.
#pragma once

#include <string>
#include <unordered_set>

#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/tree.h"

namespace kleene::engine::inline datalog::frontend {

// Whether a value can be matched against the term's operands: a record, a branch, or a cast that
// changes no value.
bool is_pattern(const Term& term);

class Grounding {
 public:
  void add(const std::string& variable) { variables_.insert(variable); }
  // Adds all that the body grounds, but nothing through the aggregate `withheld`.
  void extend(const Body& body, const Term* withheld = nullptr);

  bool has(const std::string& variable) const { return variables_.contains(variable); }
  // Whether the term has a value. A wildcard has none.
  bool is_ground(const Term& term, const Term* withheld = nullptr) const;

 private:
  void bind(const Term& pattern);

  std::unordered_set<std::string> variables_;
};

void refuse_wildcard(const Term& wildcard, Diagnostics& diagnostics);

// Reports each variable and wildcard that needs a value and has none.
void check_grounded(const Clause& clause, Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
