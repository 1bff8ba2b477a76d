#include "postgres/server/client.h"

#include <fmt/core.h>
#include <libpq-fe.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

namespace kleene::postgres {
namespace {

using ResultPointer = std::unique_ptr<PGresult, decltype(&PQclear)>;

std::string first_line(std::string_view text) {
  return std::string(text.substr(0, text.find('\n')));
}

bool parses_as_conninfo(const std::string& conninfo) {
  PQconninfoOption* options = PQconninfoParse(conninfo.c_str(), nullptr);
  PQconninfoFree(options);
  return options != nullptr;
}

// libpq would take part of such a password for the host or the port.
bool has_unescaped_password(std::string_view uri) {
  uri.remove_prefix(uri.find("://") + 3);
  const std::size_t at = uri.substr(0, uri.find('?')).rfind('@');
  return at != std::string_view::npos && uri.find_first_of("@/") < at;
}

// libpq's own complaints quote the string, and with it any password.
void check_conninfo(const std::string& conninfo) {
  const bool is_uri = conninfo.find("://") < conninfo.find('=');
  if (!is_uri && conninfo.find('=') == std::string::npos) return;  // It is a database's name.
  if (parses_as_conninfo(conninfo) && !(is_uri && has_unescaped_password(conninfo))) return;
  throw failure("22023", "the connection string is not valid",
                "Write it as \"host=db user=ada dbname=shop\" or as postgresql://ada@db/shop. In a "
                "URI, percent-encode any @, / or % in the password.");
}

// Settings before `dbname` are defaults, and those after it override the user's.
PGconn* connect(const std::string& conninfo, Client::Protocol protocol) {
  check_conninfo(conninfo);
  const bool replicates = protocol == Client::Protocol::replication;
  const std::vector<std::pair<const char*, const char*>> settings{
      {"fallback_application_name", "kleene"},
      {"connect_timeout", std::getenv("PGCONNECT_TIMEOUT") != nullptr ? "" : "30"},
      {"keepalives_idle", "30"},
      {"keepalives_interval", "10"},
      {"keepalives_count", "3"},
      {"tcp_user_timeout", replicates ? "60000" : ""},
      {"dbname", conninfo.c_str()},
      {"client_encoding", "UTF8"},
      {"replication", replicates ? "database" : "false"},
      {nullptr, nullptr}};
  std::vector<const char*> names;
  std::vector<const char*> values;
  for (const auto& [name, value] : settings) {
    names.push_back(name);
    values.push_back(value);
  }
  return PQconnectdbParams(names.data(), values.data(), 1);
}

Error server_error(const PGresult* result) {
  const auto field = [&](int code) -> std::string {
    const char* text = PQresultErrorField(result, code);
    return text != nullptr ? text : "";
  };
  if (field(PG_DIAG_SQLSTATE).empty()) {
    return {"08006", "lost the server: " + first_line(PQresultErrorMessage(result))};
  }
  Error error =
      failure(field(PG_DIAG_SQLSTATE), "the server says: " + field(PG_DIAG_MESSAGE_PRIMARY),
              field(PG_DIAG_MESSAGE_HINT));
  error.detail = field(PG_DIAG_MESSAGE_DETAIL);
  return error;
}

Answer answer_of(PGresult* result) {
  Answer answer{.count = std::strtoull(PQcmdTuples(result), nullptr, 10)};
  for (int row = 0; row < PQntuples(result); ++row) {
    Record& record = answer.rows.emplace_back();
    for (int column = 0; column < PQnfields(result); ++column) {
      record.texts.emplace_back(PQgetvalue(result, row, column));
    }
  }
  return answer;
}

std::vector<const char*> c_strings(const Client::Parameters& parameters) {
  std::vector<const char*> texts;
  texts.reserve(parameters.size());
  for (const std::string& parameter : parameters) texts.push_back(parameter.c_str());
  return texts;
}

void cancel_work(PGconn* connection) {
  PGcancel* request = PQgetCancel(connection);
  std::array<char, 256> ignored{};
  if (request != nullptr) PQcancel(request, ignored.data(), ignored.size());
  PQfreeCancel(request);
}

}  // namespace

Error failure(std::string sqlstate, std::string message, std::string hint) {
  Error error(std::move(sqlstate), std::move(message));
  error.hint = std::move(hint);
  return error;
}

bool is_disconnection(const Error& error) {
  return error.sqlstate == "08001" || error.sqlstate == "08006" ||
         error.sqlstate.starts_with("57P");
}

std::string text_settings(std::string_view command) {
  return fmt::format(
      "{0} DateStyle = ISO; {0} IntervalStyle = postgres; {0} TimeZone = 'UTC'; "
      "{0} extra_float_digits = 3; {0} bytea_output = hex; {0} standard_conforming_strings = on; "
      "{0} array_nulls = on; {0} xmloption = content; ",
      command);
}

Client::Client(const std::string& conninfo, Protocol protocol,
               std::function<void()> check_interrupt)
    : connection_(connect(conninfo, protocol), PQfinish),
      check_interrupt_(std::move(check_interrupt)),
      received_(nullptr, PQfreemem) {
  if (PQstatus(connection_.get()) != CONNECTION_OK) {
    throw Error("08001", first_line(PQerrorMessage(connection_.get())));
  }
  PQsetNoticeProcessor(connection_.get(), [](void*, const char*) {}, nullptr);
}

int Client::server_version() const { return PQserverVersion(connection_.get()); }

Answer Client::run(const std::string& sql, const Parameters& parameters) {
  if (parameters.empty()) return collect(PQsendQuery(connection_.get(), sql.c_str()));
  return collect(PQsendQueryParams(connection_.get(), sql.c_str(), std::ssize(parameters), nullptr,
                                   c_strings(parameters).data(), nullptr, nullptr, 0));
}

Record Client::one_row(const std::string& sql, const Parameters& parameters) {
  Answer answer = run(sql, parameters);
  if (answer.rows.empty()) throw Error("40001", "the server's catalog changed while it was read");
  return std::move(answer.rows.front());
}

void Client::prepare(const std::string& name, const std::string& sql) {
  collect(PQsendPrepare(connection_.get(), name.c_str(), sql.c_str(), 0, nullptr));
}

Answer Client::run_prepared(const std::string& name, const Parameters& parameters) {
  return collect(PQsendQueryPrepared(connection_.get(), name.c_str(), std::ssize(parameters),
                                     c_strings(parameters).data(), nullptr, nullptr, 0));
}

void Client::start_copy(const std::string& sql) {
  run(sql);
  is_copying_ = true;
}

std::optional<std::string_view> Client::receive(Clock::time_point deadline) {
  while (is_copying_) {
    char* data = nullptr;
    const int size = PQgetCopyData(connection_.get(), &data, 1);
    if (size > 0) {
      received_.reset(data);
      return std::string_view(data, size);
    }
    if (size == 0) {
      if (!await_input(deadline)) return std::nullopt;
    } else {
      is_copying_ = false;
      collect(size == -1 ? 1 : 0);
    }
  }
  return std::string_view();
}

std::size_t Client::read(std::span<char> buffer) {
  std::size_t filled = 0;
  while (filled < buffer.size()) {
    if (unread_.empty()) unread_ = receive().value();
    if (unread_.empty()) break;
    const std::size_t count = unread_.copy(buffer.data() + filled, buffer.size() - filled);
    unread_.remove_prefix(count);
    filled += count;
  }
  return filled;
}

void Client::send(std::string_view data) {
  if (PQputCopyData(connection_.get(), data.data(), static_cast<int>(data.size())) != 1 ||
      PQflush(connection_.get()) != 0) {
    raise_lost();
  }
}

void Client::end_copy_in() {
  is_copying_ = false;
  collect(PQputCopyEnd(connection_.get(), nullptr));
}

void Client::raise_lost() const {
  throw Error("08006", "lost the server: " + first_line(PQerrorMessage(connection_.get())));
}

// Returns false if none came in time.
bool Client::await_input(Clock::time_point deadline) {
  constexpr std::chrono::milliseconds between_checks(100);
  pollfd socket{.fd = PQsocket(connection_.get()), .events = POLLIN};
  if (socket.fd < 0) raise_lost();
  while (true) {
    try {
      if (check_interrupt_) check_interrupt_();
    } catch (...) {
      cancel_work(connection_.get());
      throw;
    }
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(
        std::clamp<Clock::duration>(deadline - Clock::now(), {}, between_checks));
    if (poll(&socket, 1, static_cast<int>(left.count())) > 0) break;
    if (Clock::now() >= deadline) return false;
  }
  if (PQconsumeInput(connection_.get()) != 1) raise_lost();
  return true;
}

// Reads results until the last, or until a COPY starts.
Answer Client::collect(int has_sent) {
  if (has_sent != 1) raise_lost();
  Answer answer;
  std::optional<Error> error;
  while (true) {
    while (PQisBusy(connection_.get()) != 0) await_input(Clock::time_point::max());
    const ResultPointer result(PQgetResult(connection_.get()), PQclear);
    if (result == nullptr) break;
    const ExecStatusType status = PQresultStatus(result.get());
    if (status == PGRES_COPY_IN || status == PGRES_COPY_OUT || status == PGRES_COPY_BOTH) break;
    if (status == PGRES_FATAL_ERROR || status == PGRES_BAD_RESPONSE) {
      if (!error) error = server_error(result.get());
      if (is_disconnection(*error)) break;
    } else {
      answer = answer_of(result.get());
    }
  }
  if (error) throw std::move(*error);
  return answer;
}

}  // namespace kleene::postgres
