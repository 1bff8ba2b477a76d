// Functors that use the symbol table and the record table.
#include <string>

#include "souffle/CompiledSouffle.h"
#include "souffle/utility/MiscUtil.h"

using souffle::RamDomain;
using souffle::RecordTable;
using souffle::SymbolTable;

extern "C" {

RamDomain push(SymbolTable* /*symbols*/, RecordTable* records, RamDomain list, RamDomain item) {
  return records->pack({item, list});
}

RamDomain reverse(SymbolTable* /*symbols*/, RecordTable* records, RamDomain list) {
  RamDomain reversed = 0;
  for (; list != 0; list = records->unpack(list, 2)[1]) {
    reversed = records->pack({records->unpack(list, 2)[0], reversed});
  }
  return reversed;
}

RamDomain is_palindrome(SymbolTable* symbols, RecordTable* records, RamDomain list) {
  return reverse(symbols, records, list) == list ? 1 : 0;
}

RamDomain head(SymbolTable* /*symbols*/, RecordTable* records, RamDomain list) {
  return records->unpack(list, 2)[0];
}

// The list of the numbers from 1 to `last`.
RamDomain count_to(SymbolTable* /*symbols*/, RecordTable* records, RamDomain last) {
  RamDomain list = 0;
  for (; last > 0; --last) list = records->pack({last, list});
  return list;
}

RamDomain numbered(SymbolTable* symbols, RecordTable* /*records*/, RamDomain stem, RamDomain n) {
  return symbols->encode(symbols->decode(stem) + std::to_string(n));
}

RamDomain has_plural(SymbolTable* symbols, RecordTable* /*records*/, RamDomain word) {
  return symbols->weakContains(symbols->decode(word) + "s") ? 1 : 0;
}

// Of a record of two floats.
RamDomain area(SymbolTable* /*symbols*/, RecordTable* records, RamDomain sides) {
  const RamDomain* fields = records->unpack(sides, 2);
  return souffle::ramBitCast(souffle::ramBitCast<double>(fields[0]) *
                             souffle::ramBitCast<double>(fields[1]));
}

// With other declarations, these show how values are encoded.
RamDomain encoding_of(SymbolTable* /*symbols*/, RecordTable* /*records*/, RamDomain word) {
  return word;
}
RamDomain encoded_by(SymbolTable* /*symbols*/, RecordTable* /*records*/, RamDomain word) {
  return word;
}
}
