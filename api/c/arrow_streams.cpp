// The C interface's Arrow streams.
#include "api/boundary.h"
#include "api/c/handles.h"

using kleene::c::from_c;
using kleene::c::guarded;
using kleene::c::required;
using kleene::engine::take_stream;

kleene_error* kleene_load_arrow(kleene_connection* connection, const char* table,
                                ArrowArrayStream* stream) {
  auto owned = take_stream(stream);
  return guarded([&] { required(connection)->load_arrow(required(table), owned.get()); });
}

kleene_error* kleene_stream_arrow(kleene_connection* connection, const char* sql,
                                  const kleene_value* parameters, size_t count,
                                  ArrowArrayStream* made) {
  return guarded([&] {
    *required(made) = {};
    required(connection)->stream_arrow(required(sql), from_c(parameters, count), made);
  });
}

kleene_error* kleene_result_to_arrow(const kleene_result* result, ArrowArrayStream* made) {
  return guarded([&] {
    *required(made) = {};
    required(result)->to_arrow(made);
  });
}

kleene_error* kleene_program_add_facts(kleene_program* program, const char* relation,
                                       ArrowArrayStream* stream) {
  auto owned = take_stream(stream);
  return guarded([&] { required(program)->add_facts(required(relation), owned.get()); });
}
