// Makes Datalog's records and algebraic values, and takes them apart. The label is a constant: a
// branch's name, or empty for a record.
#include <algorithm>

#include "values/builtins.h"
#include "values/kernel.h"
#include "values/records/term.h"

namespace kleene::engine::inline values {
namespace {

// term(label, fields...)
void construct_terms(const Call& call, Word* out) {
  if (call.rows == 0) return;
  Heap& heap = call.context.heap;
  const Shape shape = term_shape(heap, heap.bytes(call.arguments[0][0]), call.types.subspan(1));
  make_records(heap, shape, {call.arguments + 1, call.rows}, out);
  for (std::size_t row = 0; row < call.rows; ++row) {
    if (has_null_argument(call, row)) out[row] = null_word;
  }
}

bool has_label(const Heap& heap, Word term, std::string_view label) {
  return term != nil_term && Record(heap, term).shape().label() == label;
}

// NULL for a term with another label, so that it is safe before `has_label` has been tested.
Word term_field(const Heap& heap, Word term, std::string_view label, Word index) {
  if (term == nil_term) return null_word;
  const Record record(heap, term);
  return record.shape().label() == label ? record[index] : null_word;
}

}  // namespace

void add_term_functors(Registry& registry) {
  using enum TypeId;
  registry.scalar("datalog.term", {any}, term, construct_terms, Failure::never).variadic = true;
  registry.scalar("datalog.is", {term, text}, boolean, kernel<has_label>, Failure::never);
  registry.scalar("datalog.field", {term, text, int8}, any, kernel<term_field>, Failure::never);
}

}  // namespace kleene::engine::inline values
