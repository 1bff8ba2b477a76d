// What a statement returns.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kleene/value.h"

namespace kleene {

namespace engine::inline database {
struct ResultData;
}

struct Column {
  std::string name;
  std::string type;  // As PostgreSQL spells it: "integer", "numeric(10,2)", "text[]".
  Kind kind = Kind::text;
};

// One row of a Result, valid while the Result is. Columns count from 0; one that is out of range
// raises 42703. The typed accessors raise 22004 for NULL and 42804 for a column of another kind.
class Row {
 public:
  bool is_null(std::size_t column) const;
  bool boolean(std::size_t column) const;
  std::int64_t integer(std::size_t column) const;
  double real(std::size_t column) const;  // Also of an integer or a numeric column.
  std::string_view text_view(std::size_t column) const;
  Value value(std::size_t column) const;

  // PostgreSQL's text form, for a column of any kind. NULL gives an empty string.
  std::string text(std::size_t column) const;
  void append_text(std::size_t column, std::string& out) const;

 private:
  friend class Result;
  Row(const engine::ResultData* data, std::size_t index) : data_(data), index_(index) {}

  const engine::ResultData* data_;
  std::size_t index_;
};

// Rows, read by row or by column. A Result holds its own copy of them, so it may outlive its
// database and be read from any thread. Copies share the rows.
class Result {
 public:
  class Iterator {
   public:
    using value_type = Row;
    using difference_type = std::ptrdiff_t;

    Iterator() = default;
    Row operator*() const { return {data_, index_}; }
    Iterator& operator++() {
      ++index_;
      return *this;
    }
    Iterator operator++(int) { return {data_, index_++}; }
    bool operator==(const Iterator&) const = default;

   private:
    friend class Result;
    Iterator(const engine::ResultData* data, std::size_t index) : data_(data), index_(index) {}

    const engine::ResultData* data_ = nullptr;
    std::size_t index_ = 0;
  };

  Result();
  explicit Result(std::shared_ptr<const engine::ResultData> data) : data_(std::move(data)) {}

  // PostgreSQL's command tag: "SELECT 3", "INSERT 0 1", "CREATE TABLE".
  const std::string& command() const;
  // The number that ends the tag, or 0: the rows returned, changed or copied.
  std::size_t count() const;

  // Whether the statement is of a kind that returns rows, even if there are none.
  bool returns_rows() const;
  const std::vector<Column>& columns() const;

  std::size_t size() const;
  bool empty() const { return size() == 0; }
  Row operator[](std::size_t row) const;  // Raises 2202E past the end.
  Iterator begin() const { return {data_.get(), 0}; }
  Iterator end() const { return {data_.get(), size()}; }

  // Whole columns, one element per row. A NULL reads as 0 or as empty, and has a 1 in `nulls`.
  std::span<const std::uint8_t> nulls(std::size_t column) const;
  std::span<const std::int64_t> integers(std::size_t column) const;  // Also of booleans.
  std::span<const double> reals(std::size_t column) const;
  std::vector<std::string_view> texts(std::size_t column) const;

 private:
  std::shared_ptr<const engine::ResultData> data_;
};

}  // namespace kleene
