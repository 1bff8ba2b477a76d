// A functor in a shared library, called through libffi with Soufflé's conventions.
//
//   .functor f(number, unsigned, float): symbol      const char* f(int64_t, uint64_t, double)
//   .functor g(symbol, List): List stateful          RamDomain g(SymbolTable*, RecordTable*,
//                                                                RamDomain, RamDomain)
#pragma once

#include <ffi.h>

#include <string>
#include <vector>

#include "database/functors/encoding.h"
#include "datalog/frontend/check/schema.h"
#include "values/function.h"

namespace kleene::engine::inline database {

class ForeignFunctor {
 public:
  // All that it is given must outlive it. Raises 42P13 if the declaration has no C form.
  ForeignFunctor(const std::string& name, void* code, const frontend::DeclaredFunctor& declared,
                 const frontend::Types& types, FunctorState& state);
  ForeignFunctor(const ForeignFunctor&) = delete;
  ForeignFunctor& operator=(const ForeignFunctor&) = delete;

  // It is immutable, so any thread may call it, any number of times for the same arguments.
  const Function& function() const { return function_; }

 private:
  static void run(const Call& call, Word* out);
  void run_stateless(const Call& call, Word* out) const;
  void run_stateful(const Call& call, Word* out) const;

  void* code_;
  const frontend::DeclaredFunctor& declared_;
  const frontend::Types& types_;
  FunctorState& state_;
  std::vector<ffi_type*> parameters_;
  mutable ffi_cif interface_{};  // libffi only reads it.
  Function function_;
};

}  // namespace kleene::engine::inline database
