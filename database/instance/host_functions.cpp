#include "database/instance/host_functions.h"

#include <algorithm>
#include <new>
#include <utility>

#include <fmt/core.h>

#include "database/instance/conversion.h"
#include "kleene/error.h"
#include "values/error.h"

namespace kleene::engine::inline database {
namespace {

Value call_host(const HostFunction& host, const std::vector<Value>& arguments) {
  const auto failure = [&](std::string_view code, std::string_view reason) {
    return Error(code, fmt::format("function {} failed: {}", host.name, reason));
  };
  try {
    return host.call(arguments);
  } catch (const kleene::Error& error) {
    throw failure(error.sqlstate, error.message).with_detail(error.detail).with_hint(error.hint);
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    throw failure(sqlstate::external_routine_exception, error.what());
  } catch (...) {
    throw failure(sqlstate::external_routine_exception, "unknown exception");
  }
}

void host_kernel(const Call& call, Word* out) {
  const auto& host = *static_cast<const HostFunction*>(call.function.host_state);
  Heap& heap = call.context.heap;
  std::vector<Value> arguments(host.parameters.size());
  for (std::size_t row = 0; row < call.rows; ++row) {
    call.context.check_interrupt();
    for (std::size_t a = 0; a < arguments.size(); ++a) {
      arguments[a] = to_value(heap, *call.types[a], call.arguments[a][row]);
    }
    const bool has_null = std::ranges::any_of(arguments, &Value::is_null);
    out[row] = has_null ? null_word : to_word(heap, call.result, call_host(host, arguments));
  }
}

}  // namespace

void HostFunctions::add(HostFunction host) {
  if (host.name.empty() || !host.call) {
    throw Error(sqlstate::invalid_parameter_value, "a host function needs a name and a body");
  }
  Function function{.name = host.name, .result = type_of(host.result), .scalar = host_kernel};
  for (const Kind kind : host.parameters) function.parameters.push_back(type_of(kind));
  function.volatility = host.pure ? Volatility::immutable : Volatility::volatile_;

  const auto is_same = [&](const Function* other) {
    return other->parameters == function.parameters;
  };
  if (std::ranges::any_of(find(host.name), is_same) ||
      std::ranges::any_of(find_functions(host.name), is_same)) {
    throw Error(sqlstate::duplicate_function,
                fmt::format("function \"{}\" already exists with same argument types", host.name));
  }

  Entry& entry = entries_.emplace_back(Entry{std::move(host), std::move(function)});
  entry.function.host_state = &entry.host;
  by_name_[entry.host.name].push_back(&entry.function);
}

std::span<const Function* const> HostFunctions::find(std::string_view name) const {
  const auto found = by_name_.find(name);
  if (found == by_name_.end()) return {};
  return found->second;
}

}  // namespace kleene::engine::inline database
