#include "database/functors/foreign_functor.h"

#include <fmt/core.h>

#include <bit>
#include <new>

#include "values/kernel.h"

namespace kleene::engine::inline database {
namespace {

// The symbol table and the record table come before a stateful functor's own arguments.
constexpr std::size_t table_arguments = 2;

ffi_type* c_type(const std::string& functor, const frontend::DeclaredType& type) {
  switch (type.primitive) {
    case TypeId::int8:
      return &ffi_type_sint64;
    case TypeId::uint8:
      return &ffi_type_uint64;
    case TypeId::float8:
      return &ffi_type_double;
    case TypeId::text:
      return &ffi_type_pointer;
    default:
      throw Error(sqlstate::invalid_function_definition,
                  fmt::format("functor {} must be stateful to take or give a value of type {}",
                              functor, type.name));
  }
}

// The arguments of one call. Every C type that is passed has the size of a word.
class ForeignCall {
 public:
  ForeignCall(ffi_cif& interface, void* code)
      : interface_(interface), code_(code), words_(interface.nargs) {
    for (Word& word : words_) addresses_.push_back(&word);
  }

  Word& operator[](std::size_t argument) { return words_[argument]; }

  Word operator()() {
    Word result = 0;
    ffi_call(&interface_, reinterpret_cast<void (*)()>(code_), &result, addresses_.data());
    return result;
  }

 private:
  ffi_cif& interface_;
  void* code_;
  std::vector<Word> words_;
  std::vector<void*> addresses_;
};

Word stateless_result(Heap& heap, TypeId type, Word result) {
  if (type != TypeId::text) return number_from_bits(type, result);
  if (result == 0) throw Error(sqlstate::external_routine_exception, "it returned a null pointer");
  return heap.intern(std::bit_cast<const char*>(result));
}

}  // namespace

ForeignFunctor::ForeignFunctor(const std::string& name, void* code,
                               const frontend::DeclaredFunctor& declared,
                               const frontend::Types& types, FunctorState& state)
    : code_(code),
      declared_(declared),
      types_(types),
      state_(state),
      function_{.name = name,
                .result = frontend::engine_type(declared.result->primitive),
                .scalar = run,
                .host_state = this} {
  const auto passed_as = [&](const frontend::DeclaredType& type) {
    return declared.stateful ? &ffi_type_sint64 : c_type(name, type);
  };
  if (declared.stateful) parameters_.assign(table_arguments, &ffi_type_pointer);
  for (const frontend::DeclaredType* type : declared.parameters) {
    function_.parameters.push_back(frontend::engine_type(type->primitive));
    parameters_.push_back(passed_as(*type));
  }
  if (ffi_prep_cif(&interface_, FFI_DEFAULT_ABI, parameters_.size(), passed_as(*declared.result),
                   parameters_.data()) != FFI_OK) {
    throw Error(sqlstate::invalid_function_definition,
                fmt::format("functor {} cannot be called on this machine", name));
  }
}

void ForeignFunctor::run(const Call& call, Word* out) {
  const auto& functor = *static_cast<const ForeignFunctor*>(call.function.host_state);
  const auto failure = [&](std::string_view reason) {
    return Error(sqlstate::external_routine_exception,
                 fmt::format("functor {} failed: {}", call.function.name, reason));
  };
  try {
    functor.declared_.stateful ? functor.run_stateful(call, out) : functor.run_stateless(call, out);
  } catch (const Error& error) {
    if (error.code != sqlstate::external_routine_exception) throw;
    throw failure(error.message);
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const AttemptAbandoned&) {
    throw;
  } catch (const std::exception& error) {
    throw failure(error.what());
  } catch (...) {
    throw failure("unknown exception");
  }
}

void ForeignFunctor::run_stateless(const Call& call, Word* out) const {
  Heap& heap = call.context.heap;
  ForeignCall foreign(interface_, code_);
  // The heap's symbols do not end in a zero byte.
  std::vector<std::string> symbols(call.types.size());
  for (std::size_t row = 0; row < call.rows; ++row) {
    call.context.check_interrupt();
    out[row] = null_word;
    if (has_null_argument(call, row)) continue;
    for (std::size_t a = 0; a < symbols.size(); ++a) {
      foreign[a] = call.arguments[a][row];
      if (call.types[a]->id != TypeId::text) continue;
      symbols[a] = heap.bytes(foreign[a]);
      foreign[a] = std::bit_cast<Word>(symbols[a].c_str());
    }
    out[row] = stateless_result(heap, call.result.id, foreign());
  }
}

void ForeignFunctor::run_stateful(const Call& call, Word* out) const {
  FunctorEncoding encoding(call.context.heap, types_, state_);
  ForeignCall foreign(interface_, code_);
  foreign[0] = std::bit_cast<Word>(static_cast<souffle::SymbolTable*>(&state_.symbols));
  foreign[1] = std::bit_cast<Word>(static_cast<souffle::RecordTable*>(&state_.records));
  for (std::size_t row = 0; row < call.rows; ++row) {
    call.context.check_interrupt();
    out[row] = null_word;
    if (has_null_argument(call, row)) continue;
    for (std::size_t a = 0; a < call.types.size(); ++a) {
      foreign[table_arguments + a] = encoding.encode(call.types[a]->id, call.arguments[a][row]);
    }
    out[row] = encoding.decode(*declared_.result, foreign());
  }
}

}  // namespace kleene::engine::inline database
