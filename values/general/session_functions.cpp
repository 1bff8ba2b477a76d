// The functions that describe the database and read its settings.
#include "values/builtins.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

std::optional<std::string> read_setting(Context& context, std::string_view name, bool may_lack) {
  if (!context.setting) throw unsupported("current_setting outside a database");
  try {
    return context.setting(name);
  } catch (const Error& error) {
    if (!may_lack || error.code != sqlstate::undefined_object) throw;
    return std::nullopt;
  }
}

std::optional<std::string> require_setting(Context& context, std::string_view name) {
  return read_setting(context, name, false);
}

// Programs look for PostgreSQL's name and number at the start.
std::string version_text(Context& context) {
  return "PostgreSQL " + require_setting(context, "server_version").value_or("") + " (Kleene " +
         require_setting(context, "kleene_version").value_or("") + ")";
}

std::string database_name() { return "kleene"; }

}  // namespace

void add_session_functions(Registry& registry) {
  using enum TypeId;
  const auto add = [&](std::string_view name, Signature parameters, Kernel compute) {
    registry.scalar(name, parameters, text, compute).volatility = Volatility::stable;
  };
  add("current_setting", {text}, kernel<require_setting>);
  add("current_setting", {text, boolean}, kernel<read_setting>);
  add("version", {}, kernel<version_text>);
  add("current_database", {}, kernel<database_name>);
}

}  // namespace kleene::engine::inline values
