// The C interface's host functions and Datalog programs.
#include <memory>

#include <fmt/core.h>

#include "api/c/handles.h"
#include "values/sqlstate.h"

namespace kleene::c {
namespace {

Kind kind_from_c(kleene_kind kind) {
  if (kind >= KLEENE_BOOLEAN && kind <= KLEENE_TEXT) {
    return static_cast<Kind>(kind - KLEENE_BOOLEAN);
  }
  throw Error(std::string(engine::sqlstate::invalid_parameter_value),
              "a function's parameter or result has no valid kind");
}

// A host function's arguments are never NULL.
kleene_value argument_to_c(const Value& value) {
  switch (value.kind()) {
    case Kind::boolean:
      return kleene_boolean(value.boolean() ? 1 : 0);
    case Kind::integer:
      return kleene_integer(value.integer());
    case Kind::real:
      return kleene_real(value.real());
    default:
      return kleene_text(value.text().c_str());
  }
}

}  // namespace

HostFunction from_c(const kleene_function& function) {
  HostFunction host{.name = required(function.name),
                    .result = kind_from_c(function.result),
                    .pure = function.pure != 0};
  for (size_t i = 0; i < function.count; ++i) {
    host.parameters.push_back(kind_from_c(required(function.parameters)[i]));
  }
  if (function.body == nullptr) return host;
  host.call = [body = function.body, data = function.data](Values arguments) {
    std::vector<kleene_value> converted;
    for (const Value& argument : arguments) converted.push_back(argument_to_c(argument));
    kleene_call call;
    body(data, converted.data(), &call);
    if (call.error == nullptr) return std::move(call.result);
    const std::unique_ptr<kleene_error, void (*)(kleene_error*)> error(call.error,
                                                                       kleene_error_free);
    throw Error(*error);
  };
  return host;
}

}  // namespace kleene::c

using kleene::c::from_c;
using kleene::c::guarded;
using kleene::c::make_handle;
using kleene::c::required;

void kleene_return(kleene_call* call, kleene_value value) {
  if (call->error == nullptr) call->error = guarded([&] { call->result = from_c(value); });
}

void kleene_fail(kleene_call* call, const char* message) {
  if (call->error != nullptr) return;
  call->error = guarded([&] {
    throw kleene::Error(std::string(kleene::engine::sqlstate::external_routine_exception),
                        required(message));
  });
}

kleene_error* kleene_define(kleene_database* database, const kleene_function* function) {
  return guarded([&] { required(database)->define(from_c(*required(function))); });
}

kleene_error* kleene_program_compile(const char* source, const kleene_options* options,
                                     const kleene_function* functors, size_t count,
                                     kleene_program** made) {
  return make_handle(made, [&] {
    kleene::DatalogOptions settings{.limits = from_c(options)};
    for (size_t i = 0; i < count; ++i) settings.functors.push_back(from_c(required(functors)[i]));
    return kleene::DatalogProgram::from_text(required(source), settings);
  });
}

kleene_error* kleene_program_add_fact(kleene_program* program, const char* relation,
                                      const kleene_value* values, size_t count) {
  return guarded([&] { required(program)->add_fact(required(relation), from_c(values, count)); });
}

kleene_error* kleene_program_evaluate(kleene_program* program) {
  return guarded([&] {
    required(program)->outputs.clear();
    program->outputs = program->evaluate();
  });
}

kleene_error* kleene_program_output(kleene_program* program, const char* relation,
                                    kleene_result** made) {
  return make_handle(made, [&] {
    const auto found = required(program)->outputs.find(required(relation));
    if (found != program->outputs.end()) return found->second;
    throw kleene::Error(std::string(kleene::engine::sqlstate::undefined_table),
                        fmt::format("the last evaluation has no output \"{}\"", relation));
  });
}

void kleene_program_cancel(kleene_program* program) {
  if (program != nullptr) program->cancel();
}

void kleene_program_free(kleene_program* program) { delete program; }
