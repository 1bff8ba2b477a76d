#include "python/native/database.h"

#include <unistd.h>

#include <tuple>

#include "python/native/errors.h"
#include "python/native/result.h"

namespace kleene::python {
namespace {

Value call_function(const nb::object& function, Values arguments) {
  const WithGil gil;
  try {
    nb::list objects;
    for (const Value& argument : arguments) objects.append(to_object(argument));
    return to_value(call(function, nb::tuple(objects)));
  } catch (const nb::python_error& exception) {
    throw engine_error("38000", exception);
  }
}

}  // namespace

const Changes*& database_being_served() {
  thread_local const Changes* served = nullptr;
  return served;
}

void drop_hold(std::shared_ptr<void> hold, pid_t process) {
  if (getpid() != process) return void(std::ignore = new auto(std::move(hold)));
  const WithoutGil unlocked;
  hold.reset();
}

Database::Database(const nb::bytes& path, std::size_t threads, const std::string& memory_limit,
                   bool read_only)
    : process_(getpid()) {
  const std::string name(path.c_str(), path.size());
  const WithoutGil unlocked;
  const Options options{.threads = threads,
                        .memory_limit = memory_limit.empty() ? 0 : parse_memory_size(memory_limit),
                        .read_only = read_only};
  engine = std::make_shared<kleene::Database>(name, options);
}

Database::~Database() { drop_hold(std::move(engine), process_); }

nb::object Database::take_change() const {
  const auto change = changes->take();
  if (!change) return nb::none();
  return nb::make_tuple(change->first, Rows(change->second.removed), Rows(change->second.added));
}

HostFunction host_function(std::string name, nb::object function, const std::vector<int>& kinds,
                           bool pure, const Changes* database) {
  HostFunction host{.name = std::move(name), .pure = pure};
  for (const int kind : kinds) host.parameters.push_back(static_cast<Kind>(kind));
  host.result = host.parameters.back();
  host.parameters.pop_back();
  host.call = [function = share(std::move(function)), database](Values arguments) {
    if (is_exiting()) throw Error("57P01", "the interpreter is exiting");
    database_being_served() = database;
    return call_function(*function, arguments);
  };
  return host;
}

}  // namespace kleene::python
