// Scalar functions, generators and aggregates: their signatures, and how they are called. An
// operator is a function whose name is its symbol.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "values/context.h"
#include "values/properties.h"

namespace kleene::engine::inline values {

struct Function;
class Temporaries;

// One call, on a batch of rows. Argument `a` of row `r` is `arguments[a][r]`, and may be NULL.
struct Call {
  Context& context;
  const Function& function;
  std::span<const Type* const> types;  // Of the arguments.
  const Type& result;
  const Word* const* arguments;
  std::size_t rows;
  // What only reads the bytes of a text or a long numeric does not need it interned. A kernel may
  // use these, through `store_bytes`.
  Temporaries* temporaries = nullptr;  // Its results need last no longer than these.
  bool unshared = false;               // Equal results need not have one handle.
};

// Writes one result per row. `out` overlaps no argument.
using ScalarKernel = void (*)(const Call& call, Word* out);

// A ScalarKernel, with what it says of `Function::reads_bytes`.
struct Kernel {
  static constexpr std::uint8_t all_arguments = 0xFF;

  constexpr Kernel(ScalarKernel function, std::uint8_t by_bytes = 0)
      : run(function), reads_bytes(by_bytes) {}
  constexpr operator ScalarKernel() const { return run; }

  ScalarKernel run;
  std::uint8_t reads_bytes;
};

// Passes each row that it generates from row `row` of the call to `emit`, one word per output
// column, and stops early if `emit` returns false.
using Emit = FunctionRef<bool(const Word*)>;
using GeneratorKernel = void (*)(const Call& call, std::size_t row, Emit emit);

// An aggregate with a state of fixed size, which starts as zeros. Group `g` has the `words` words
// at `states + g * words`.
struct Accumulator {
  std::size_t words = 0;
  // Adds row `r` to group `groups[r]`, or every row to group 0 if `groups` is null.
  void (*add)(const Call& call, const std::uint32_t* groups, Word* states) = nullptr;
  // For `merge` and `finish`, the call has types but no rows. Null `merge`: order matters.
  void (*merge)(const Call& call, Word* state, const Word* other) = nullptr;
  Word (*finish)(const Call& call, const Word* state) = nullptr;
  // Takes back a row that was added. If it is null or returns false, the group is recomputed.
  bool (*remove)(const Call& call, std::size_t row, Word* state) = nullptr;
  bool always_removes = false;
  // Marks the heap values in a state. Null if there are none.
  void (*mark)(const Type& argument, const Word* state, MarkValue mark) = nullptr;
};

// An aggregate that needs all of a group's rows at once, in order. `call.rows` may be any size.
using ReduceKernel = Word (*)(const Call& call);

enum class Volatility : std::uint8_t {
  immutable,
  stable,     // Constant within a statement: it reads the clock.
  volatile_,  // May differ at each call, or has an effect.
};

// How a function can raise an error. The planner applies `domain` functions only to rows that have
// passed every join and every other condition.
enum class Failure : std::uint8_t { never, overflow, domain };

// Exactly one of `scalar`, `generator`, `accumulator.add` and `reduce` is set.
struct Function {
  std::string name;
  std::vector<Type> parameters;
  Type result;
  ScalarKernel scalar = nullptr;
  GeneratorKernel generator = nullptr;
  std::vector<Field> outputs;  // A generator's columns, if it has several or names its one.
  Accumulator accumulator;
  ReduceKernel reduce = nullptr;
  // For a view to use in place of `accumulator`, where that cannot take a row back.
  Accumulator reversible;
  bool variadic = false;  // The last parameter may repeat.
  bool strict = true;  // Any NULL argument gives NULL. The kernel sees to it; rewrites rely on it.
  Volatility volatility = Volatility::immutable;
  Failure failure = Failure::domain;
  Properties properties;
  // A bit for each argument of which it reads only the bytes, and never keeps or compares the word.
  // The highest also stands for any later ones.
  std::uint8_t reads_bytes = 0;
  // For a kernel that serves several functions, as the host's do.
  const void* host_state = nullptr;

  bool reads_bytes_of(std::size_t argument) const {
    return (reads_bytes >> std::min<std::size_t>(argument, 7) & 1) != 0;
  }
  bool is_aggregate() const { return accumulator.add != nullptr || reduce != nullptr; }
};

// The built-in overloads of `name`; empty if there are none. Datalog's functors, and functions that
// only lowering calls, have names that SQL cannot spell unquoted: "datalog.+", "kleene.single".
std::span<const Function* const> find_functions(std::string_view name);

// The overload with exactly these parameters, which must exist.
const Function& builtin(std::string_view name, std::initializer_list<TypeId> parameters);

// Every built-in name, for suggestions and completion.
std::vector<std::string> function_names();

}  // namespace kleene::engine::inline values
