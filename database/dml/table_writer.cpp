#include "database/dml/table_writer.h"

#include <fmt/core.h>

#include <algorithm>

#include "database/transaction/statement_context.h"
#include "sql/change/target.h"

namespace kleene::engine::inline database {

namespace {

constexpr Occasion copying{.events = on_insert, .is_copy = true};

}  // namespace

TableWriter::TableWriter(const ObjectPointer& table, std::span<const std::string> columns,
                         StatementContext& statement)
    : table_(require_changeable(table)),
      statement_(statement),
      places_(require_columns(*table_, columns)),
      edits_(statement) {
  for (std::uint32_t place = 0; columns.empty() && place < table_->columns.size(); ++place) {
    if (table_->columns[place].source != ColumnSource::generated) places_.push_back(place);
  }
  for (const std::uint32_t place : places_) {
    const ColumnDefinition& column = table_->columns[place];
    if (column.source == ColumnSource::generated) {
      throw Error(sqlstate::invalid_column_reference,
                  fmt::format("column \"{}\" is a generated column", column.name));
    }
    fields_.push_back(column);
  }
}

void TableWriter::write(std::span<const RowBuffer> buffers) {
  TableEditor& editor = edits_.edit(table_);
  const std::size_t before = written_;
  for (const RowBuffer& buffer : buffers) written_ += buffer.size();
  if (places_.size() == table_->columns.size() && std::ranges::is_sorted(places_) &&
      !table_->as<TableDefinition>()->is_partitioned()) {
    if (before == 0 && written_ > 0) refuse_row_firing(*table_, copying, statement_);
    editor.append(buffers);
    return;
  }
  std::vector<const Word*> columns;
  const auto write_batch = [&](Batch rows) {
    const Scratch::Scope scope(statement_.runtime().scratch(0));
    columns.assign(table_->columns.size(), nullptr);
    for (std::size_t i = 0; i < places_.size(); ++i) columns[places_[i]] = rows.columns[i];
    editor.rules().complete(columns.data(), rows.size, statement_.runtime());
    edits_.insert(table_, {columns.data(), rows.size}, true);
  };
  for (const RowBuffer& buffer : buffers) buffer.for_each_batch(write_batch);
}

std::size_t TableWriter::finish() {
  refuse_statement_firing(*table_, copying, statement_);
  edits_.finish();
  return written_;
}

}  // namespace kleene::engine::inline database
