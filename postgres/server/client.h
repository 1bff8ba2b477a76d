// A connection to a PostgreSQL server, through libpq.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kleene/error.h"

struct pg_conn;

namespace kleene::postgres {

using Clock = std::chrono::steady_clock;
using Oid = std::uint32_t;

// A row of an answer. NULL reads as empty.
struct Record {
  const std::string& operator[](std::size_t column) const { return texts.at(column); }
  bool flag(std::size_t column) const { return texts.at(column) == "t"; }
  std::int64_t number(std::size_t column) const { return std::stoll(texts.at(column)); }

  std::vector<std::string> texts;
};

struct Answer {
  std::vector<Record> rows;
  std::size_t count = 0;  // Of the rows that were changed.
};

Error failure(std::string sqlstate, std::string message, std::string hint = {});

// Whether the error is of a connection that broke, or could not be made.
bool is_disconnection(const Error& error);

// The statements, each after `command`, under which the server writes values as Kleene reads them.
std::string text_settings(std::string_view command);

// The server's errors are thrown with their SQLSTATE, and a broken connection with 08006. After any
// other exception the client can only be destroyed.
class Client {
 public:
  enum class Protocol : std::uint8_t { sql, replication };
  using Parameters = std::vector<std::string>;

  // `check_interrupt` is called during every wait. If it throws, the server's work is cancelled.
  Client(const std::string& conninfo, Protocol protocol, std::function<void()> check_interrupt);

  int server_version() const;  // Such as 150004.

  // With no parameters, `sql` may be a script, and the answer is its last statement's.
  Answer run(const std::string& sql, const Parameters& parameters = {});
  Record one_row(const std::string& sql, const Parameters& parameters = {});
  void prepare(const std::string& name, const std::string& sql);
  Answer run_prepared(const std::string& name, const Parameters& parameters = {});

  // Starts a COPY, or the stream of a replication slot.
  void start_copy(const std::string& sql);
  // The next row or message, which is valid until the next call. It is empty at the end of the
  // COPY, and there is none if `deadline` comes first.
  std::optional<std::string_view> receive(Clock::time_point deadline = Clock::time_point::max());
  // Fills the buffer with the rows of a COPY, and returns its length: 0 at the end.
  std::size_t read(std::span<char> buffer);
  void send(std::string_view data);
  void end_copy_in();

 private:
  [[noreturn]] void raise_lost() const;
  bool await_input(Clock::time_point deadline);
  Answer collect(int has_sent);

  std::unique_ptr<pg_conn, void (*)(pg_conn*)> connection_;
  std::function<void()> check_interrupt_;
  std::unique_ptr<char, void (*)(void*)> received_;
  std::string_view unread_;  // Of `received_`.
  bool is_copying_ = false;
};

}  // namespace kleene::postgres
