#include "shell/script/dump_settings.h"

#include <exception>

namespace kleene::shell {
namespace {

// Empty in a failed transaction, which runs no statement.
std::string shown_value(Connection& connection, const std::string& setting) {
  if (connection.transaction_state() == TransactionState::failed) return "";
  return std::string(connection.execute("SHOW " + setting)[0].text(0));
}

}  // namespace

DumpSettings::DumpSettings(Connection& connection)
    : connection_(connection),
      was_checking_(shown_value(connection, "check_function_bodies") == "on"),
      message_level_(shown_value(connection, "client_min_messages")) {}

DumpSettings::~DumpSettings() {
  try {
    if (!was_checking_ || shown_value(connection_, "check_function_bodies") != "off") return;
    connection_.execute("SET check_function_bodies = on; SET client_min_messages = " +
                        message_level_);
  } catch (const std::exception&) {
    return;  // Only a cancellation or a lack of memory can stop it, and the script has ended.
  }
}

}  // namespace kleene::shell
