// Random graphs, and random programs over them that end and have just one right answer.
#pragma once

#include <string>

#include "tests/chance.h"
#include "tests/eval/properties/reference.h"

namespace kleene::engine {

struct RandomCase {
  Tuple nodes;  // What the tables' rows are made of: dense, sparse or wide numbers, perhaps NULL.
  StoredTuples tables;
  Program program;  // Its first relations are the tables.
};

RandomCase random_case(test::Chance& chance);

Tuple random_row(test::Chance& chance, const Tuple& nodes, std::size_t width);

// The rules and the tables, for a failure's message.
std::string describe_case(const Program& program, const StoredTuples& tables);

}  // namespace kleene::engine
