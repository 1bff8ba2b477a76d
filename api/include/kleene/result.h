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

struct ArrowArrayStream;

namespace kleene {

namespace engine {
struct Internals;
inline namespace database {
struct ResultData;
}
}  // namespace engine

struct Column {
  std::string name;
  std::string type;  // As PostgreSQL spells it: "integer", "numeric(10,2)", "text[]".
  Kind kind = Kind::text;
};

// One row of a Result. One from `result[i]` keeps the rows alive; one from an iterator is valid
// while the Result is. Columns count from 0; one that is out of range raises 42703. The typed
// accessors raise 22004 for NULL and 42804 for a column of another kind.
class [[gnu::abi_tag("shared")]] Row {
 public:
  bool is_null(std::size_t column) const;
  bool boolean(std::size_t column) const;
  std::int64_t integer(std::size_t column) const;
  double real(std::size_t column) const;                 // Also of an integer or a numeric column.
  std::string_view text_view(std::size_t column) const;  // A zero byte follows it.
  Value value(std::size_t column) const;

  // PostgreSQL's text form, for a column of any kind. NULL gives an empty string.
  std::string text(std::size_t column) const;
  void append_text(std::size_t column, std::string& out) const;

  // The same by name, as `Result::column` finds it.
  bool is_null(std::string_view name) const { return is_null(column(name)); }
  bool boolean(std::string_view name) const { return boolean(column(name)); }
  std::int64_t integer(std::string_view name) const { return integer(column(name)); }
  double real(std::string_view name) const { return real(column(name)); }
  std::string_view text_view(std::string_view name) const { return text_view(column(name)); }
  Value value(std::string_view name) const { return value(column(name)); }
  std::string text(std::string_view name) const { return text(column(name)); }

 private:
  friend class Result;
  Row(const engine::ResultData* data, std::size_t index) : data_(data), index_(index) {}
  std::size_t column(std::string_view name) const;

  const engine::ResultData* data_;
  std::size_t index_;
  std::shared_ptr<const void> owner_;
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
  // The place of the column with exactly this name. Raises 42703 for none, and 42702 for several.
  std::size_t column(std::string_view name) const;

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

  // Gives the rows as an Arrow stream, which the caller releases. Records are their text form.
  void to_arrow(ArrowArrayStream* out) const;

 private:
  friend struct engine::Internals;

  std::shared_ptr<const engine::ResultData> data_;
};

}  // namespace kleene
