#include "kleene/database.h"

#include <utility>

#include "api/boundary.h"
#include "database/instance/setting_values.h"
#include "database/session/session.h"

namespace kleene {

std::string_view version() { return "0.1.0"; }

std::size_t parse_memory_size(std::string_view text) {
  std::size_t bytes = 0;
  engine::enter_engine([&] { bytes = engine::read_size_setting("memory_limit", text); });
  return bytes;
}

Database::Database(const Options& options) : Database(std::string(), options) {}

Database::Database(const std::string& path, const Options& options) {
  engine::enter_engine([&] {
    // The views' rules may be deep.
    instance_ = {new engine::SharedState(path, options), [](engine::SharedState* unused) {
                   engine::with_deep_stack([&] { delete unused; });
                 }};
  });
}

Connection Database::connect() const {
  return Connection(std::make_shared<engine::Session>(instance_));
}

void Database::define(HostFunction function) {
  engine::Session session(instance_);
  engine::perform(session, [&] {
    session.read_committed_alone();
    instance_->instance.host_functions.add(std::move(function));
  });
}

}  // namespace kleene
