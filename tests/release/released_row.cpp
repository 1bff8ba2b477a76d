// A program that was built with release 0.1.0 reads rows through these declarations. It must still
// link with the library, and get the right values.
#include <cstdint>
#include <string>
#include <string_view>

#include "kleene/kleene_c.h"
#include "kleene/value.h"

namespace kleene {

struct Row {
  bool is_null(std::size_t column) const;
  bool boolean(std::size_t column) const;
  std::int64_t integer(std::size_t column) const;
  double real(std::size_t column) const;
  std::string_view text_view(std::size_t column) const;
  Value value(std::size_t column) const;
  std::string text(std::size_t column) const;
  void append_text(std::size_t column, std::string& out) const;

  const void* data;
  std::size_t index;
};

struct Result {
  Row operator[](std::size_t row) const;
};

}  // namespace kleene

int main() {
  kleene_database* database = nullptr;
  kleene_connection* db = nullptr;
  kleene_result* result = nullptr;
  const char* query = "SELECT NULL, true, n, n / 4.0, 'x' || n FROM generate_series(1, 2) n";
  if (kleene_open(nullptr, nullptr, &database) != nullptr ||
      kleene_connect(database, &db) != nullptr ||
      kleene_execute(db, query, nullptr, 0, &result) != nullptr) {
    return 1;
  }
  // The C interface's handle starts with a Result.
  const kleene::Row row = (*reinterpret_cast<const kleene::Result*>(result))[1];
  std::string text = row.text(2);
  row.append_text(4, text);
  const bool is_right = row.is_null(0) && row.boolean(1) && row.integer(2) == 2 &&
                        row.real(3) == 0.5 && row.text_view(4) == "x2" &&
                        row.value(2).integer() == 2 && text == "2x2";
  kleene_result_free(result);
  kleene_disconnect(db);
  kleene_close(database);
  return is_right ? 0 : 1;
}
