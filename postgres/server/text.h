// Names, arrays and rows, written as the server reads them.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "api/host.h"
#include "kleene/result.h"

namespace kleene::postgres {

namespace host = engine::host;

// Always in quotes, since the server may have keywords that Kleene lacks.
std::string identifier(std::string_view name);
std::string identifier(const host::Name& name);

// Adds an item to a list that has commas between its items.
void add_item(std::string& list, std::string_view item);

// The text form of a one-dimensional array.
class ArrayText {
 public:
  void add(std::string_view element);
  void add_null() { elements_ += elements_.empty() ? "NULL" : ",NULL"; }
  std::string text() const { return '{' + elements_ + '}'; }

 private:
  std::string elements_;
};

// Appends a row as COPY prints it, with its line feed.
void append_copy_line(const Row& row, std::size_t width, std::string& out);

}  // namespace kleene::postgres
