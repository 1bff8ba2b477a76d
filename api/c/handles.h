// What the C interface's handles hold, and the conversions that its functions share.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "kleene/datalog.h"
#include "kleene/kleene.h"
#include "kleene/kleene_c.h"
#include "values/function_ref.h"

// NOLINTBEGIN(readability-identifier-naming)
struct kleene_appender : kleene::Appender {};
struct kleene_connection : kleene::Connection {};
struct kleene_database : kleene::Database {};
struct kleene_error : kleene::Error {
  explicit kleene_error(const kleene::Error& error) : Error(error) {}
};
struct kleene_result : kleene::Result {
  // The text forms that have been asked for, of columns that are not held as text.
  struct Texts {
    std::mutex mutex;
    std::map<std::pair<size_t, size_t>, std::string> by_place;
  };
  std::unique_ptr<Texts> texts = std::make_unique<Texts>();
};
struct kleene_statement : kleene::Statement {};
struct kleene_subscription : kleene::Subscription {};

struct kleene_program : kleene::DatalogProgram {
  std::map<std::string, kleene::Result> outputs;
};

struct kleene_call {
  kleene::Value result;
  kleene_error* error = nullptr;
};
// NOLINTEND(readability-identifier-naming)

namespace kleene::c {

// Runs `work`, and returns whatever it throws as an error.
kleene_error* guarded(engine::FunctionRef<void()> work) noexcept;

// The same, and gives the caller a handle to what `make` returns, if it wants one.
template <typename Handle, typename Make>
kleene_error* make_handle(Handle** made, const Make& make) noexcept {
  if (made != nullptr) *made = nullptr;
  return guarded([&] {
    auto object = make();
    if (made != nullptr) *made = std::make_unique<Handle>(Handle{std::move(object)}).release();
  });
}

// Raises 22004 for a null pointer.
void require_pointer(const void* pointer);

template <typename T>
T* required(T* pointer) {
  require_pointer(pointer);
  return pointer;
}

Value from_c(const kleene_value& value);
std::vector<Value> from_c(const kleene_value* values, size_t count);
Options from_c(const kleene_options* options);
HostFunction from_c(const kleene_function& function);

}  // namespace kleene::c
