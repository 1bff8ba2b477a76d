#include "postgres/follow/pgoutput.h"

#include <fmt/core.h>

#include <cstdlib>

namespace kleene::postgres {
namespace {

Error malformed() { return {"08P01", "the server sent a malformed replication message"}; }

class MessageReader {
 public:
  explicit MessageReader(std::string_view bytes) : rest_(bytes) {}

  std::string_view bytes(std::size_t count) {
    if (count > rest_.size()) throw malformed();
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  char tag() { return bytes(1).front(); }

  template <typename Integer>
  Integer integer() {
    std::uint64_t value = 0;
    for (const unsigned char byte : bytes(sizeof(Integer))) value = value << 8 | byte;
    return static_cast<Integer>(value);
  }

  std::string_view string() {
    const std::string_view text = bytes(rest_.find('\0'));
    bytes(1);
    return text;
  }

 private:
  std::string_view rest_;
};

std::vector<host::Cell> read_tuple(MessageReader& in) {
  std::vector<host::Cell> cells(in.integer<std::uint16_t>());
  for (host::Cell& cell : cells) {
    const char form = in.tag();
    if (form == 't') {
      cell = {host::Cell::State::text, in.bytes(in.integer<std::uint32_t>())};
    } else if (form == 'u') {
      cell.state = host::Cell::State::unchanged;  // It is stored out of line, by TOAST.
    } else if (form != 'n') {
      throw malformed();
    }
  }
  return cells;
}

message::RowChange read_row_change(MessageReader& in, message::RowChange::Kind kind) {
  using enum message::RowChange::Kind;
  message::RowChange change{kind, in.integer<Oid>()};
  char part = in.tag();
  if (kind != insert && (part == 'K' || part == 'O')) {
    change.old_row = read_tuple(in);
    if (kind == remove) return change;
    part = in.tag();
  }
  if (kind == remove || part != 'N') throw malformed();
  change.new_row = read_tuple(in);
  return change;
}

message::Relation read_relation(MessageReader& in) {
  message::Relation relation{in.integer<Oid>()};
  in.string();  // The schema,
  in.string();  // the name,
  in.tag();     // and the replica identity.
  relation.columns.resize(in.integer<std::uint16_t>());
  for (std::string& name : relation.columns) {
    in.tag();  // Whether it is in the key.
    name = in.string();
    in.bytes(8);  // The type and its modifier.
  }
  return relation;
}

message::Truncate read_truncate(MessageReader& in) {
  message::Truncate truncate;
  const auto count = in.integer<std::uint32_t>();
  in.tag();  // Its options.
  while (truncate.tables.size() < count) truncate.tables.push_back(in.integer<Oid>());
  return truncate;
}

Message read_logical_message(MessageReader& in) {
  switch (in.tag()) {
    case 'B':
      in.bytes(16);  // The commit's place and time.
      return message::Begin{in.integer<std::uint32_t>()};
    case 'C':
      in.bytes(9);  // Flags, and the commit's place.
      return message::Commit{in.integer<Lsn>()};
    case 'R':
      return read_relation(in);
    case 'I':
      return read_row_change(in, message::RowChange::Kind::insert);
    case 'U':
      return read_row_change(in, message::RowChange::Kind::update);
    case 'D':
      return read_row_change(in, message::RowChange::Kind::remove);
    case 'T':
      return read_truncate(in);
    case 'O':
    case 'Y':
      return message::Unneeded{};
    default:
      throw malformed();
  }
}

void append_integer(std::uint64_t value, std::string& out) {
  for (int shift = 56; shift >= 0; shift -= 8) out += static_cast<char>(value >> shift);
}

}  // namespace

Lsn parse_lsn(const std::string& text) {
  char* slash = nullptr;
  const Lsn high = std::strtoull(text.c_str(), &slash, 16);
  if (*slash != '/') throw malformed();
  return high << 32 | std::strtoull(slash + 1, nullptr, 16);
}

std::string lsn_text(Lsn position) {
  return fmt::format("{:X}/{:X}", position >> 32, position & 0xFFFFFFFF);
}

Message decode_message(std::string_view bytes) {
  MessageReader in(bytes);
  const char kind = in.tag();
  const Lsn position = in.integer<Lsn>();
  if (kind == 'k') {
    in.bytes(8);  // The server's clock.
    return message::Keepalive{position, in.tag() != 0};
  }
  if (kind != 'w') throw malformed();
  in.bytes(16);  // The end of the log, and the server's clock.
  return read_logical_message(in);
}

std::string status_update(Lsn position) {
  using namespace std::chrono;
  const auto now = system_clock::now() - sys_days(January / 1 / 2000);
  std::string update = "r";
  // It is written, flushed and applied.
  for (int i = 0; i < 3; ++i) append_integer(position, update);
  append_integer(duration_cast<microseconds>(now).count(), update);
  return update + '\0';
}

}  // namespace kleene::postgres
