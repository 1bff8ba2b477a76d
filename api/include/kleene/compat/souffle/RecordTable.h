// Kleene's stand-in for the Soufflé header of this name: the records of a stateful functor.
#pragma once

#include <functional>
#include <initializer_list>

#include "souffle/RamTypes.h"

namespace souffle {

// Any number of threads may use it at once. Indexes and pointers last as long as the program.
// The order of the virtual functions is part of Kleene's binary interface.
class RecordTable {
 public:
  // Equal fields give equal indexes. None is 0, which stands for nil.
  virtual RamDomain pack(const RamDomain* fields, std::size_t arity) = 0;
  // Throws, and so fails the run, if no record has this index and arity.
  virtual const RamDomain* unpack(RamDomain index, std::size_t arity) const = 0;

  RamDomain pack(std::initializer_list<RamDomain> fields) {
    return pack(fields.begin(), fields.size());
  }

 protected:
  ~RecordTable() = default;
};

template <std::size_t arity>
RamDomain pack(RecordTable& records, const Tuple<RamDomain, arity>& fields) {
  return records.pack(fields.data(), arity);
}

inline RamDomain pack(RecordTable& records, std::initializer_list<RamDomain> fields) {
  return records.pack(fields);
}

}  // namespace souffle
