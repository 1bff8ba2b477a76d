// Finds the columns that loaded as text though they hold amounts, times, dates with short years or
// a word for NULL. They stay text, as programs may rely on that, and a remark names the option that
// converts them.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/formats/inference/reader.h"

namespace kleene::engine::inline storage {

// Such as NULL, N/A or a dash.
bool is_word_for_null(std::string_view text);

class Lookalikes {
 public:
  // If `options` have an empty text for NULL, no word is taken for one.
  Lookalikes(const FileTable& table, const ReadOptions& options, Context& context)
      : table_(table), options_(options), context_(context) {}

  // Looks at a text column, and says whether there will be a remark on it.
  bool examine(std::size_t column);
  std::vector<std::string> remarks() const;

 private:
  std::string_view find_word_for_null(std::size_t column, bool holds_values);

  const FileTable& table_;
  const ReadOptions& options_;
  Context& context_;
  // The words that the heap holds, with their handles. Unset until a column is examined.
  std::optional<std::vector<std::pair<std::size_t, Word>>> known_words_;
  std::map<std::string_view, std::vector<std::string>> columns_by_word_;
  std::vector<std::string> type_remarks_;
};

}  // namespace kleene::engine::inline storage
