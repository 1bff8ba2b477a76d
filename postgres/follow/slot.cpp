#include "postgres/follow/slot.h"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "postgres/follow/ticker.h"

namespace kleene::postgres {
namespace {

constexpr std::chrono::milliseconds between_statuses(500);

// It is never used again, so a name in the status table means this very slot.
std::string new_slot_name() {
  std::random_device random;
  return fmt::format("kleene_{:08x}{:08x}", random(), random());
}

// Replication commands know no backslash escapes.
std::string replication_literal(std::string_view text) {
  std::string quoted = "'";
  for (const char byte : text) quoted.append(byte == '\'' ? 2 : 1, byte);
  return quoted + '\'';
}

// To the snapshot, a table that was truncated or rewritten before its COPY began looks empty.
bool has_rewritten_table(Client& client, const Sources& sources) {
  std::string oids = "0";
  for (const Member& member : sources.members) add_item(oids, std::to_string(member.oid));
  return client
      .one_row(fmt::format("SELECT bool_or(relfilenode <> pg_relation_filenode(oid)) "
                           "FROM pg_class WHERE oid IN ({})",
                           oids))
      .flag(0);
}

}  // namespace

Slot::Slot(Client replication) : client_(std::move(replication)), name_(new_slot_name()) {
  client_.run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
  confirmed_ = parse_lsn(client_.one_row(
      fmt::format("CREATE_REPLICATION_SLOT {} TEMPORARY LOGICAL pgoutput USE_SNAPSHOT", name_))[1]);
}

host::ReadText Slot::copy(const Member& member) {
  client_.start_copy(copy_statement(member.scan, member.sql_name));
  return [this](std::span<char> buffer) { return client_.read(buffer); };
}

void Slot::start_streaming(const std::string& publication, const Sources& sources) {
  if (has_rewritten_table(client_, sources)) {
    throw Error("40001", "a source was truncated or rewritten while it was copied");
  }
  client_.run("COMMIT");
  client_.start_copy(
      fmt::format("START_REPLICATION SLOT {} LOGICAL {} (proto_version '1', publication_names {})",
                  name_, lsn_text(confirmed_), replication_literal(identifier(publication))));
  heartbeat_ = start_ticker([this] {
    try {
      if (const std::unique_lock lock(mutex_, std::try_to_lock); lock) keep_alive();
    } catch (const std::exception&) {
      return;  // The main thread will find the connection broken.
    }
  });
}

std::optional<Message> Slot::next(Clock::time_point deadline) {
  const std::lock_guard lock(mutex_);
  std::optional<std::string_view> bytes;
  do {
    keep_alive();
    bytes = client_.receive(std::min(deadline, last_status_ + between_statuses));
  } while (!bytes && Clock::now() < deadline);
  if (!bytes) return std::nullopt;
  if (bytes->empty()) throw Error("08006", "lost the server: it ended the stream of changes");
  Message message = decode_message(*bytes);
  const auto* keepalive = std::get_if<message::Keepalive>(&message);
  if (keepalive != nullptr && keepalive->wants_reply) send_status();
  return message;
}

void Slot::confirm(Lsn position) {
  const std::lock_guard lock(mutex_);
  confirmed_ = std::max(confirmed_, position);
  send_status();
}

void Slot::send_status() {
  client_.send(status_update(confirmed_));
  last_status_ = Clock::now();
}

void Slot::keep_alive() {
  if (Clock::now() >= last_status_ + between_statuses) send_status();
}

}  // namespace kleene::postgres
