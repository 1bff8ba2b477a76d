// The contents of a public Result: rows copied out of the engine, so that they need no database.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "kleene/result.h"
#include "storage/relation/table.h"

namespace kleene::engine::inline database {

// What the results of one statement have in common.
struct Heading {
  explicit Heading(std::vector<Field> result_fields);

  std::vector<Field> fields;
  std::vector<Column> columns;
};

struct ResultColumn {
  std::string_view text(std::size_t row) const;

  std::vector<std::uint8_t> nulls;
  // Integers and booleans; for a text column, where each row's bytes end, after a zero byte.
  std::vector<std::int64_t> integers;
  std::vector<double> reals;
  std::string bytes;
};

struct ResultData {
  ResultData() = default;
  explicit ResultData(std::shared_ptr<const Heading> result_heading);

  // Reads the first columns of `rows`, as many as the heading has.
  void append(const Heap& heap, Batch rows);
  // One row of integers and texts, each of its column's kind.
  void append(Values row);
  std::size_t bytes_used() const;

  std::string command;
  std::shared_ptr<const Heading> heading;  // Null if the statement is not one that returns rows.
  std::vector<ResultColumn> columns;
  std::size_t size = 0;
};

// The table's live rows.
Result to_result(const Heap& heap, std::vector<Field> fields, const Table& rows);

// Rows of integers and texts.
Result to_result(std::vector<Field> fields, const std::vector<std::vector<Value>>& rows);

}  // namespace kleene::engine::inline database
