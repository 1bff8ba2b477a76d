// The C interface's errors.
#include <new>

#include "api/c/handles.h"
#include "values/sqlstate.h"

namespace kleene::c {
namespace {

// Returned when there is no memory for another, and never freed.
kleene_error* out_of_memory() {
  // Both texts are short enough to be held without allocating.
  static kleene_error error{{std::string(engine::sqlstate::out_of_memory), "out of memory"}};
  return &error;
}

Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    return {std::string(engine::sqlstate::internal_error), error.what()};
  } catch (...) {
    return {std::string(engine::sqlstate::internal_error), "unknown exception"};
  }
}

}  // namespace

kleene_error* guarded(engine::FunctionRef<void()> work) noexcept {
  try {
    try {
      work();
      return nullptr;
    } catch (...) {
      return new kleene_error{current_error()};
    }
  } catch (...) {
    return out_of_memory();
  }
}

void require_pointer(const void* pointer) {
  if (pointer != nullptr) return;
  throw Error(std::string(engine::sqlstate::null_value_not_allowed),
              "a required argument is a null pointer");
}

}  // namespace kleene::c

const char* kleene_error_sqlstate(const kleene_error* error) { return error->sqlstate.c_str(); }

const char* kleene_error_message(const kleene_error* error) { return error->message.c_str(); }

const char* kleene_error_detail(const kleene_error* error) { return error->detail.c_str(); }

const char* kleene_error_hint(const kleene_error* error) { return error->hint.c_str(); }

int64_t kleene_error_offset(const kleene_error* error) {
  return error->offset ? static_cast<int64_t>(*error->offset) : -1;
}

const char* kleene_error_file(const kleene_error* error) {
  return error->position ? error->position->file.c_str() : nullptr;
}

size_t kleene_error_line(const kleene_error* error) {
  return error->position ? error->position->line : 0;
}

size_t kleene_error_column(const kleene_error* error) {
  return error->position ? error->position->column : 0;
}

void kleene_error_free(kleene_error* error) {
  if (error != kleene::c::out_of_memory()) delete error;
}
