#include "database/session/pending_rows.h"

#include <algorithm>
#include <bit>
#include <utility>

#include <fmt/core.h>

#include "database/dml/table_writer.h"
#include "database/instance/conversion.h"
#include "values/datetime/text_clock.h"

namespace kleene::engine::inline database {

void PendingRows::Queue::push(Values values) {
  std::size_t text_bytes = 0;
  for (const Value& value : values) {
    if (!value.is_null() && value.kind() == Kind::text) text_bytes += value.text().size();
  }
  kinds_.reserve(kinds_.size() + values.size());
  words_.reserve(words_.size() + values.size());
  bytes_.reserve(bytes_.size() + text_bytes);

  for (const Value& value : values) {
    const auto kind = value.is_null() ? std::nullopt : std::optional(value.kind());
    std::int64_t word = 0;
    if (kind == Kind::boolean) word = value.boolean() ? 1 : 0;
    if (kind == Kind::integer) word = value.integer();
    if (kind == Kind::real) word = std::bit_cast<std::int64_t>(value.real());
    if (kind == Kind::text) {
      word = std::ssize(value.text());
      bytes_.append(value.text());
    }
    kinds_.push_back(kind);
    words_.push_back(word);
  }
}

Value PendingRows::Queue::pop() {
  const std::optional<Kind> kind = kinds_[next_];
  const std::int64_t word = words_[next_++];
  if (!kind) return {};
  if (kind == Kind::integer) return word;
  if (kind == Kind::boolean) return word != 0;
  if (kind == Kind::real) return std::bit_cast<double>(word);
  return std::string_view(bytes_.data() + std::exchange(next_byte_, next_byte_ + word), word);
}

PendingRows::PendingRows(std::shared_ptr<Session> session, std::string table,
                         std::vector<std::string> columns)
    : session_(std::move(session)),
      table_(std::move(table)),
      columns_(std::move(columns)),
      values_(session_->instance().memory) {
  session_->perform([&] {
    session_->read();
    const TableWriter writer(session_->catalog().require_by_text(table_), columns_, *session_);
    columns_.clear();
    for (const Field& field : writer.fields()) columns_.push_back(field.name);
  });
}

void PendingRows::add(Values row) {
  if (row.size() != columns_.size()) {
    throw Error(sqlstate::syntax_error, fmt::format("a row for \"{}\" needs {} values, not {}",
                                                    table_, columns_.size(), row.size()));
  }
  values_.push(row);
}

std::size_t PendingRows::insert() {
  constexpr std::size_t wave_rows = 64 * batch_capacity;
  Session& session = *session_;
  Queue values = std::exchange(values_, Queue(session.instance().memory));
  std::size_t done = 0;
  session.perform([&] {
    session.block.require_usable();
    session.write();
    TableWriter writer(session.catalog().require_by_text(table_), columns_, session);
    const std::vector<Field> fields = writer.fields();
    RowBuffer wave(session.instance().memory, fields.size());
    while (values.size() > 0) {
      session.context().check_interrupt();
      wave.resize(std::min(wave_rows, values.size() / fields.size()));
      for (std::size_t row = 0; row < wave.size(); ++row, ++done) {
        for (std::size_t c = 0; c < fields.size(); ++c) {
          try {
            const TextClock clock(session.context().transaction_time);
            wave.column(c)[row] = to_word(session.heap(), fields[c].type, values.pop());
          } catch (Error& error) {
            error.detail = fmt::format("In appended row {}, column {}.", done + 1, fields[c].name);
            throw;
          }
        }
      }
      writer.write({&wave, 1});
    }
    writer.finish();
  });
  return done;
}

}  // namespace kleene::engine::inline database
