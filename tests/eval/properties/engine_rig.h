// All that the evaluator needs to run a random case, under random options.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <string>

#include "eval/runtime/runtime.h"
#include "tests/eval/properties/random_program.h"

namespace kleene::engine {

// Shared by a test's seeds, since threads are costly to start.
struct WorkerChoices {
  std::array<Workers, 3> pools{Workers(1), Workers(2), Workers(8)};
};

class EngineRig {
 public:
  EngineRig(test::Chance& chance, WorkerChoices& workers, const RandomCase& made);

  TableSource source() const;
  // The rules that run, the options and the tables.
  std::string describe(const StoredTuples& rows) const;

  Memory memory;
  Heap heap{memory};
  Context context{heap};
  Runtime runtime;
  Program program;  // The case's, perhaps rewritten.
  std::map<std::string, std::shared_ptr<Table>> tables;
};

void append_tuples(Batch batch, std::size_t width, Tuples& rows);
Tuples sorted_tuples(const Table& table);

}  // namespace kleene::engine
