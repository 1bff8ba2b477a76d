// Kleene's stand-in for the Soufflé header of this name: the symbols of a stateful functor.
#pragma once

#include <memory>
#include <string>
#include <utility>

#include "souffle/RamTypes.h"

// NOLINTBEGIN(readability-identifier-naming): the names are Soufflé's.
namespace souffle {

// Any number of threads may use it at once. Indexes and references last as long as the program.
// The order of the virtual functions is part of Kleene's binary interface.
class SymbolTable {
 public:
  // Equal symbols have equal indexes. An index is not the symbol's `ord`.
  virtual RamDomain encode(const std::string& symbol) = 0;
  // Throws, and so fails the run, if no symbol has this index.
  virtual const std::string& decode(RamDomain index) const = 0;
  // Whether the run has met the symbol. One that it is still deriving may be missed.
  virtual bool weakContains(const std::string& symbol) const = 0;

  // The index, and whether the symbol is new.
  std::pair<RamDomain, bool> findOrInsert(const std::string& symbol) {
    const bool is_new = !weakContains(symbol);
    return {encode(symbol), is_new};
  }
  RamDomain unsafeEncode(const std::string& symbol) { return encode(symbol); }
  const std::string& unsafeDecode(RamDomain index) const { return decode(index); }

 protected:
  ~SymbolTable() = default;
};

}  // namespace souffle
// NOLINTEND(readability-identifier-naming)
