#include "database/functors/tables.h"

#include <fmt/core.h>

#include "values/error.h"
#include "values/text/plural.h"

namespace kleene::engine::inline database {

const std::string& FunctorSymbols::decode(RamDomain index) const {
  if (const std::string* symbol = symbols_.find(index)) return *symbol;
  throw Error(sqlstate::external_routine_exception,
              fmt::format("{} is not the index of a symbol", index));
}

// The heap tells whether it has a symbol only by adding it, so those that it lacked are noted.
bool FunctorSymbols::weakContains(const std::string& symbol) const {
  if (symbols_.contains(symbol)) return true;
  const std::lock_guard lock(absent_mutex_);
  const std::string_view bytes = symbol;
  Word handle = 0;
  if (heap_.intern({&bytes, 1}, &handle) > 0) absent_.insert(symbol);
  return !absent_.contains(symbol);
}

const RamDomain* FunctorRecords::unpack(RamDomain index, std::size_t arity) const {
  const std::vector<RamDomain>* record = records_.find(index);
  if (record != nullptr && record->size() == arity) return record->data();
  throw Error(sqlstate::external_routine_exception,
              fmt::format("{} is not the index of a record of {}",
                          index == 0 ? "nil" : std::to_string(index), counted(arity, "field")));
}

}  // namespace kleene::engine::inline database
