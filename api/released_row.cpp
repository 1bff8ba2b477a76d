// Row as programs linked with release 0.1.0 know it: two words, with no share in the rows. Today's
// Row has other symbols, by its ABI tag. These are the old ones, by their mangled names.
#include "api/boundary.h"

namespace kleene::released {

struct Row {
  kleene::Row current() const { return Result({std::shared_ptr<void>(), data})[index]; }

  const engine::ResultData* data;
  std::size_t index;
};

Row row_at(const Result* result, std::size_t row) asm("_ZNK6kleene6ResultixEm");
bool is_null(const Row* row, std::size_t column) asm("_ZNK6kleene3Row7is_nullEm");
bool boolean(const Row* row, std::size_t column) asm("_ZNK6kleene3Row7booleanEm");
std::int64_t integer(const Row* row, std::size_t column) asm("_ZNK6kleene3Row7integerEm");
double real(const Row* row, std::size_t column) asm("_ZNK6kleene3Row4realEm");
std::string_view text_view(const Row* row, std::size_t column) asm("_ZNK6kleene3Row9text_viewEm");
Value value(const Row* row, std::size_t column) asm("_ZNK6kleene3Row5valueEm");
std::string text(const Row* row, std::size_t column) asm("_ZNK6kleene3Row4textB5cxx11Em");
void append_text(const Row* row, std::size_t column, std::string& out) asm(
    "_ZNK6kleene3Row11append_textEmRNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE");

Row row_at(const Result* result, std::size_t row) {
  (*result)[row];  // For its error.
  return {engine::Internals::data(*result).get(), row};
}

bool is_null(const Row* row, std::size_t column) { return row->current().is_null(column); }

bool boolean(const Row* row, std::size_t column) { return row->current().boolean(column); }

std::int64_t integer(const Row* row, std::size_t column) { return row->current().integer(column); }

double real(const Row* row, std::size_t column) { return row->current().real(column); }

std::string_view text_view(const Row* row, std::size_t column) {
  return row->current().text_view(column);
}

Value value(const Row* row, std::size_t column) { return row->current().value(column); }

std::string text(const Row* row, std::size_t column) { return row->current().text(column); }

void append_text(const Row* row, std::size_t column, std::string& out) {
  row->current().append_text(column, out);
}

}  // namespace kleene::released
