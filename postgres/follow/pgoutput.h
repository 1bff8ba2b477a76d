// The messages of a logical replication stream: version 1 of pgoutput's protocol, in which a
// transaction is sent whole once it has committed. See "Logical Replication Message Formats" and
// "Streaming Replication Protocol" in PostgreSQL's manual.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "postgres/server/client.h"
#include "postgres/server/text.h"

namespace kleene::postgres {

// A place in the server's write-ahead log.
using Lsn = std::uint64_t;

Lsn parse_lsn(const std::string& text);
std::string lsn_text(Lsn position);

namespace message {

struct Keepalive {
  Lsn position = 0;  // Every transaction that committed before it has been sent.
  bool wants_reply = false;
};

struct Begin {
  std::uint32_t transaction = 0;
};

struct Commit {
  Lsn end = 0;
};

// It comes before a table's first change, and again after the table is altered.
struct Relation {
  Oid table = 0;
  std::vector<std::string> columns;
};

// Its cells point into the message's bytes.
struct RowChange {
  enum class Kind : std::uint8_t { insert, update, remove };

  Kind kind = Kind::insert;
  Oid table = 0;
  std::vector<host::Cell> old_row;  // An update has none if the key stays the same.
  std::vector<host::Cell> new_row;
};

struct Truncate {
  std::vector<Oid> tables;
};

// It names a type or a transaction's origin.
struct Unneeded {};

}  // namespace message

using Message = std::variant<message::Keepalive, message::Begin, message::Commit, message::Relation,
                             message::RowChange, message::Truncate, message::Unneeded>;

// Raises 08P01 if the bytes are no message.
Message decode_message(std::string_view bytes);

// Tells the server that everything before `position` has been applied.
std::string status_update(Lsn position);

}  // namespace kleene::postgres
