// Turns the engine's values into the words that stateful functors expect from Soufflé, and back.
//
//   number, unsigned, float   its bits
//   symbol                    its index in the symbol table
//   record                    0 for nil, or else the index of its fields in the record table
//   algebraic value           the record [branch, payload]
//
// Branches are numbered from 0 in the order of their names. The payload is the branch's only field,
// or else a record of its fields. If no branch of a type has a field, a value is just the branch.
#pragma once

#include <cstddef>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "database/functors/tables.h"
#include "datalog/frontend/check/types.h"

namespace kleene::engine::inline database {

// What all the stateful functors of a program share. It remembers each term that has been
// converted, so that passing a long list costs only its new part.
class FunctorState {
 public:
  explicit FunctorState(Heap& heap) : symbols(heap), records(heap.memory()) {}

  // Call it before using the caches, whose terms a collection of the heap may have freed.
  void forget_collected(const Heap& heap);
  // From indexes to terms. One index can stand for values of several types.
  WordCache& terms_of(const frontend::DeclaredType& type);

  FunctorSymbols symbols;
  FunctorRecords records;
  WordCache indexes;  // From terms.

 private:
  std::mutex mutex_;
  std::map<const frontend::DeclaredType*, WordCache> terms_;
  std::size_t collections_ = 0;
};

// For one thread and one batch. It keeps its own stacks, since a list may be a million long.
class FunctorEncoding {
 public:
  FunctorEncoding(Heap& heap, const frontend::Types& types, FunctorState& state);

  RamDomain encode(TypeId type, Word value);
  // Raises 38000 if the word is no value of the type.
  Word decode(const frontend::DeclaredType& type, RamDomain encoded);

 private:
  // A term whose converted fields are in `words_` from `first` on.
  struct Encoding {
    Word term;
    Record record;
    std::size_t first;
  };
  struct Decoding {
    RamDomain encoded;
    const frontend::Constructor* constructor;
    const RamDomain* fields;
    std::size_t first;
  };

  // These push the converted value on `words_`, or else open it.
  void begin_encoding(TypeId type, Word value);
  void begin_decoding(const frontend::DeclaredType& type, RamDomain encoded);

  RamDomain pack(std::string_view label, std::span<const RamDomain> fields);
  Decoding unpack(const frontend::DeclaredType& type, RamDomain encoded) const;
  Word make_term(const frontend::Constructor& constructor, std::span<const Word> fields);
  WordCache& terms_of(const frontend::DeclaredType& type);

  Heap& heap_;
  const frontend::Types& types_;
  FunctorState& state_;
  std::vector<Word> words_;
  std::vector<Encoding> encoding_;
  std::vector<Decoding> decoding_;
  std::map<const frontend::Constructor*, Shape> shapes_;
  std::map<const frontend::DeclaredType*, WordCache*> terms_;
};

// The engine's word for the bits of a number, an unsigned or a float.
Word number_from_bits(TypeId type, RamDomain bits);

}  // namespace kleene::engine::inline database
