// Reads and edits the SQL text that the catalog keeps, so that it follows what is renamed.
#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "storage/catalog/objects.h"
#include "storage/catalog/search_path.h"

namespace kleene::engine::inline database {

// Visits a view's query, or each of the expressions of a table or a domain.
void for_each_stored_sql(CatalogObject& object, FunctionRef<void(std::string&)> visit);

// Of an expression over a table's row, which may be empty. A reference to the whole row counts as
// a column with the table's name.
std::set<std::string> columns_named(std::string_view expression);
std::string with_column_renamed(std::string_view expression, std::string_view from,
                                std::string_view to);
// `t.a > 0` as `a > 0`, which does not depend on the table's name.
std::string without_qualifiers(std::string_view expression);

// For text that Kleene cannot parse, these go by its words.
bool has_word(std::string_view sql, std::string_view name);
std::string with_word_replaced(std::string_view sql, std::string_view from, std::string_view to);

// The keys of the sequences that nextval and its like are given by a literal.
std::vector<std::string> sequences_named(std::string_view sql);
std::string with_sequence_renamed(std::string_view sql, const QualifiedName& from,
                                  const QualifiedName& to);
// With the schema written before each that `path` finds outside `public`.
std::string with_sequences_qualified(std::string_view sql, const SearchPath& path,
                                     const Catalog& catalog);
std::string nextval_sql(const QualifiedName& sequence);

// Text to put in place of the bytes from `start` up to `end`.
struct TextEdit {
  std::size_t start;
  std::size_t end;
  std::string text;
};
// Puts `value` in place of the string at `start`.
TextEdit literal_edit(std::string_view sql, std::size_t start, std::string_view value);
// The edits may come in any order. Of several at one place, one is made.
std::string apply_edits(std::string_view sql, std::vector<TextEdit> edits);

}  // namespace kleene::engine::inline database
