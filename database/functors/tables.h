// The symbol table and the record table that stateful functors are given.
//
// They are apart from the heap. A functor makes a record without saying its type, which the heap
// would need, and it may keep an index or a reference for as long as it likes.
#pragma once

#include <mutex>
#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "database/functors/sharded.h"
#include "kleene/compat/souffle/SouffleFunctor.h"
#include "values/heap.h"

namespace kleene::engine::inline database {

using souffle::RamDomain;

class FunctorSymbols final : public souffle::SymbolTable {
 public:
  explicit FunctorSymbols(Heap& heap) : heap_(heap), symbols_(heap.memory()) {}

  RamDomain add(std::string_view symbol) { return symbols_.add(symbol); }

  RamDomain encode(const std::string& symbol) override { return add(symbol); }
  const std::string& decode(RamDomain index) const override;
  bool weakContains(const std::string& symbol) const override;

 private:
  Heap& heap_;
  Numbering<std::string> symbols_;
  mutable std::mutex absent_mutex_;
  mutable std::unordered_set<std::string> absent_;
};

class FunctorRecords final : public souffle::RecordTable {
 public:
  explicit FunctorRecords(const Memory& memory) : records_(memory) {}

  using RecordTable::pack;
  RamDomain pack(const RamDomain* fields, std::size_t arity) override {
    return records_.add({fields, arity});
  }
  const RamDomain* unpack(RamDomain index, std::size_t arity) const override;

 private:
  Numbering<std::vector<RamDomain>> records_;
};

}  // namespace kleene::engine::inline database
