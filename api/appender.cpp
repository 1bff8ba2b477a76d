// Bulk loading from the host's memory.
#include <utility>

#include "api/boundary.h"
#include "database/session/pending_rows.h"
#include "kleene/connection.h"

namespace kleene {

Appender Connection::appender(std::string_view table, const std::vector<std::string>& columns) {
  std::unique_ptr<engine::PendingRows> rows;
  engine::enter_engine(
      [&] { rows = std::make_unique<engine::PendingRows>(session_, std::string(table), columns); });
  return Appender(std::move(rows));
}

Appender::Appender(std::unique_ptr<engine::PendingRows> rows) : rows_(std::move(rows)) {}
Appender::Appender(Appender&&) noexcept = default;
Appender& Appender::operator=(Appender&&) noexcept = default;
Appender::~Appender() = default;

void Appender::append(Values row) {
  engine::with_public_errors([&] { rows_->add(row); });
}

std::size_t Appender::flush() {
  std::size_t count = 0;
  engine::enter_engine([&] { count = rows_->insert(); });
  return count;
}

}  // namespace kleene
