// The same random rules, written as Datalog and as SQL.
#pragma once

#include <string>

#include "tests/chance.h"

namespace kleene::test {

// Both read the tables of a RandomGraph, and give the same pairs. The program's output is `answer`.
struct TwinRules {
  std::string datalog;
  std::string sql;
};

TwinRules random_twin_rules(Chance& chance);

}  // namespace kleene::test
