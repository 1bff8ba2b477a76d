#include "kleene/result.h"

#include <algorithm>
#include <charconv>

#include <fmt/core.h>

#include "api/boundary.h"
#include "database/instance/conversion.h"
#include "database/instance/result_data.h"
#include "values/arithmetic/float.h"
#include "values/arithmetic/integer.h"

namespace kleene {
namespace {

using engine::ResultColumn;
using engine::ResultData;

const ResultColumn& column_at(const ResultData& data, std::size_t column) {
  if (column < data.columns.size()) return data.columns[column];
  throw engine::public_error(
      {engine::sqlstate::undefined_column,
       fmt::format("there is no column {}: the result has {}, counted from 0", column,
                   data.columns.size())});
}

Kind kind_at(const ResultData& data, std::size_t column) {
  column_at(data, column);
  return data.heading->columns[column].kind;
}

std::string column_label(const ResultData& data, std::size_t column) {
  return fmt::format("column \"{}\"", data.heading->columns[column].name);
}

const ResultColumn& column_of_kind(const ResultData& data, std::size_t column, Kind wanted) {
  const Kind kind = kind_at(data, column);
  if (kind != wanted) throw engine::wrong_kind(column_label(data, column), kind, wanted);
  return data.columns[column];
}

// The column, which must be of that kind and hold a value in that row.
const ResultColumn& column_with_value(const ResultData& data, std::size_t column, std::size_t row,
                                      Kind wanted) {
  const ResultColumn& found = column_of_kind(data, column, wanted);
  if (found.nulls[row] != 0) throw engine::unexpected_null(column_label(data, column));
  return found;
}

std::size_t column_named(std::span<const Column> columns, std::string_view name) {
  const auto found = std::ranges::find(columns, name, &Column::name);
  if (found == columns.end()) {
    throw engine::public_error(
        {engine::sqlstate::undefined_column, fmt::format("the result has no column \"{}\"", name)});
  }
  if (std::ranges::count(columns, name, &Column::name) > 1) {
    throw engine::public_error({engine::sqlstate::ambiguous_column,
                                fmt::format("the result has several columns \"{}\"", name)});
  }
  return found - columns.begin();
}

}  // namespace

std::size_t Row::column(std::string_view name) const {
  return column_named(data_->heading->columns, name);
}

bool Row::is_null(std::size_t column) const { return column_at(*data_, column).nulls[index_] != 0; }

bool Row::boolean(std::size_t column) const {
  return column_with_value(*data_, column, index_, Kind::boolean).integers[index_] != 0;
}

std::int64_t Row::integer(std::size_t column) const {
  return column_with_value(*data_, column, index_, Kind::integer).integers[index_];
}

double Row::real(std::size_t column) const {
  if (kind_at(*data_, column) == Kind::integer) return static_cast<double>(integer(column));
  if (data_->heading->fields[column].type.id != engine::TypeId::numeric) {
    return column_with_value(*data_, column, index_, Kind::real).reals[index_];
  }
  const std::string_view text = text_view(column);
  double number = 0;
  if (std::from_chars(text.begin(), text.end(), number).ec == std::errc()) return number;
  throw engine::public_error(
      {engine::sqlstate::numeric_value_out_of_range,
       column_label(*data_, column) + " is out of range for double precision"});
}

std::string_view Row::text_view(std::size_t column) const {
  return column_with_value(*data_, column, index_, Kind::text).text(index_);
}

Value Row::value(std::size_t column) const {
  if (is_null(column)) return {};
  switch (kind_at(*data_, column)) {
    case Kind::boolean:
      return boolean(column);
    case Kind::integer:
      return integer(column);
    case Kind::real:
      return real(column);
    default:
      return text_view(column);
  }
}

std::string Row::text(std::size_t column) const {
  std::string out;
  append_text(column, out);
  return out;
}

void Row::append_text(std::size_t column, std::string& out) const {
  if (is_null(column)) return;
  const ResultColumn& values = data_->columns[column];
  switch (data_->heading->columns[column].kind) {
    case Kind::boolean:
      out += values.integers[index_] != 0 ? 't' : 'f';
      break;
    case Kind::integer:
      engine::write_integer(values.integers[index_], out);
      break;
    case Kind::real:
      engine::write_float(data_->heading->fields[column].type.id, values.reals[index_], out);
      break;
    case Kind::text:
      out += values.text(index_);
      break;
  }
}

Result::Result() {
  static const ResultData nothing;
  data_ = std::shared_ptr<const ResultData>(std::shared_ptr<void>(), &nothing);
}

const std::string& Result::command() const { return data_->command; }

std::size_t Result::count() const {
  const std::string_view tag = data_->command;
  const std::string_view last_word = tag.substr(tag.rfind(' ') + 1);
  std::size_t count = 0;
  std::from_chars(last_word.begin(), last_word.end(), count);
  return count;
}

bool Result::returns_rows() const { return data_->heading != nullptr; }

const std::vector<Column>& Result::columns() const {
  static const std::vector<Column> none;
  return returns_rows() ? data_->heading->columns : none;
}

std::size_t Result::column(std::string_view name) const { return column_named(columns(), name); }

std::size_t Result::size() const { return data_->size; }

Row Result::operator[](std::size_t row) const {
  if (row < size()) {
    Row found(data_.get(), row);
    found.owner_ = data_;
    return found;
  }
  throw engine::public_error(
      {engine::sqlstate::array_subscript_error,
       fmt::format("there is no row {}: the result has {}, counted from 0", row, size())});
}

std::span<const std::uint8_t> Result::nulls(std::size_t column) const {
  return column_at(*data_, column).nulls;
}

std::span<const std::int64_t> Result::integers(std::size_t column) const {
  if (kind_at(*data_, column) == Kind::boolean) return data_->columns[column].integers;
  return column_of_kind(*data_, column, Kind::integer).integers;
}

std::span<const double> Result::reals(std::size_t column) const {
  return column_of_kind(*data_, column, Kind::real).reals;
}

std::vector<std::string_view> Result::texts(std::size_t column) const {
  const ResultColumn& values = column_of_kind(*data_, column, Kind::text);
  std::vector<std::string_view> texts(size());
  for (std::size_t row = 0; row < texts.size(); ++row) texts[row] = values.text(row);
  return texts;
}

}  // namespace kleene
