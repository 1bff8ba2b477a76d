// Finds what a step adds to a cost, and what the data must be like for it never to improve the
// cost.
#pragma once

#include <optional>
#include <vector>

#include "datalog/rewrite/recursion/data_check.h"

namespace kleene::engine::inline datalog {

// `next` is no better than the variable `cost` if none of these is negative. Nothing if that cannot
// be said.
std::optional<std::vector<const Expr*>> lengths_added(VariableId cost, const Expr& next,
                                                      bool greatest);

// The values that a number must not have. It must be finite in any case.
struct Irregular {
  bool negative = false;
  bool zero = false;
  bool null = false;
};

// Collects the columns from which numbers could get irregular values.
class LengthSources {
 public:
  LengthSources(const Rewriting& rewriting, RelationId recursion);

  // Returns false if it could get one in a way that no column shows.
  bool add(const Rule& rule, const Expr& number, Irregular values);
  void add_to(DataCheck& check) const;

 private:
  struct Source {
    RelationId relation = 0;
    ColumnId column = 0;
    Irregular values;
    bool may_be_non_finite = false;
  };

  bool add_variable(const Rule& rule, const Expr& number, Irregular values);

  Heap& heap_;
  std::vector<bool> rests_on_recursion_;
  std::vector<Source> sources_;
};

}  // namespace kleene::engine::inline datalog
