// The functions that read and advance the database's sequences.
#include "values/builtins.h"
#include "values/error.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

SequenceAccess& sequences_of(const Context& context) {
  if (context.sequences == nullptr) throw unsupported("a sequence function outside a database");
  return *context.sequences;
}

Word next_in_sequence(Context& context, std::string_view name) {
  return from_int64(sequences_of(context).next(name));
}

Word current_in_sequence(Context& context, std::string_view name) {
  return sequences_of(context).current(name);
}

Word last_in_any_sequence(Context& context) { return sequences_of(context).last(); }

Word set_sequence(Context& context, std::string_view name, Word value, bool is_called) {
  sequences_of(context).set(name, value, is_called);
  return value;
}

Word set_called_sequence(Context& context, std::string_view name, Word value) {
  return set_sequence(context, name, value, true);
}

std::optional<std::string> sequence_of_column(Context& context, std::string_view table,
                                              std::string_view column) {
  return sequences_of(context).owned_by(table, column);
}

}  // namespace

void add_sequence_functions(Registry& registry) {
  using enum TypeId;
  const auto add = [&](std::string_view name, Signature parameters, TypeId result,
                       ScalarKernel compute, bool writes) {
    Function& function = registry.scalar(name, parameters, result, compute);
    function.volatility = Volatility::volatile_;
    function.properties = {.reads_catalog = true, .writes = writes};
  };
  add("nextval", {text}, int8, kernel<next_in_sequence>, true);
  add("currval", {text}, int8, kernel<current_in_sequence>, false);
  add("pg_get_serial_sequence", {text, text}, text, kernel<sequence_of_column>, false);
  add("lastval", {}, int8, kernel<last_in_any_sequence>, false);
  add("setval", {text, int8}, int8, kernel<set_called_sequence>, true);
  add("setval", {text, int8, boolean}, int8, kernel<set_sequence>, true);
}

}  // namespace kleene::engine::inline values
