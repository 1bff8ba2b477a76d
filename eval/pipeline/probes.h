// Finds the rows that any of an access's probes leads to, for each of a batch of input rows.
#pragma once

#include <span>
#include <vector>

#include "eval/plan/plan.h"
#include "eval/runtime/runtime.h"
#include "storage/relation/element_index.h"

namespace kleene::engine::inline eval {

// What one probe looks in.
struct ProbedIndex {
  ProbedIndex(const Probe& probe, const Table& table, const Work& work);

  const ElementIndex* elements = nullptr;
  const Index* index = nullptr;
};

class Prober {
 public:
  Prober(std::span<const Probe> probes, std::span<const ProbedIndex> indexes, const Table& table,
         Batch inputs, Context& context, Scratch& scratch);

  // Appends an input's rows. They may repeat, and may include removed ones.
  void collect(std::size_t input, Buffer<RowId>& out);

 private:
  // By input. A probe by one value has been looked up already.
  struct Arguments {
    const Word* values = nullptr;
    const RowId** lists = nullptr;
    std::uint32_t* counts = nullptr;
  };

  void collect_by_array(std::size_t probe, Word array, Buffer<RowId>& out);

  std::span<const Probe> probes_;
  std::span<const ProbedIndex> indexes_;
  const Table& table_;
  Arguments* arguments_;  // By probe.
  std::vector<Word> keys_;
};

// Appends the rows that an index of one column has for each of these `key_of` words.
void collect_rows(const Index& index, std::span<const Word> keys, Buffer<RowId>& out);

// Puts rows of a table that has `end` of them in its order, each once.
void put_in_table_order(Buffer<RowId>& rows, RowId end);

}  // namespace kleene::engine::inline eval
