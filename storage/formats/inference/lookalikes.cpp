#include "storage/formats/inference/lookalikes.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace kleene::engine::inline storage {
namespace {

struct WordForNull {
  std::string_view text;
  bool among_names = true;  // It is taken for NULL in a column of names too.
};

constexpr auto words_for_null = std::to_array<WordForNull>(
    {{"NULL"},        {"null"},          {"Null"},          {"(null)"},      {"\\N"},
     {"NA"},          {"N/A"},           {"n/a"},           {"#N/A"},        {"<NA>"},
     {"NaN"},         {"nan"},           {"NaT"},           {"None"},        {"none", false},
     {"NONE", false}, {"nil", false},    {"na", false},     {"n.a.", false}, {"-", false},
     {"--", false},   {"\u2013", false}, {"\u2014", false}, {"?", false},    {".", false}});

// What the first values of a column look like, apart from words for NULL.
struct Looks {
  std::size_t values = 0;  // Those that could have a type.
  std::size_t names = 0;
  Look look = Look::text;  // The one that needs an option, if any does.
  std::string_view example;
};

Looks first_looks(const Table& rows, std::size_t column) {
  constexpr std::size_t most_values = 1000;
  constexpr std::size_t enough_names = 10;
  constexpr std::size_t most_rows = 100'000;
  Looks looks;
  for (RowId row = 0; row < std::min<std::size_t>(rows.end(), most_rows); ++row) {
    if (looks.values == most_values || looks.names > looks.values + enough_names) break;
    const Word handle = rows.at(row, column);
    if (handle == null_word) continue;
    const std::string_view text = rows.heap().bytes(handle);
    if (text.empty() || is_word_for_null(text)) continue;
    const Look look = look_of(text);
    ++(look == Look::text ? looks.names : looks.values);
    const bool is_first = look >= Look::amount && looks.look == Look::text;
    if (is_first || (look == Look::late_time && looks.look == Look::time)) {
      looks.look = look;
      looks.example = text;
    }
  }
  return looks;
}

std::string type_remark(const std::string& name, const Looks& looks) {
  std::pair<std::string_view, std::string_view> meaning{"amounts", "numeric"};
  if (looks.look == Look::time) meaning = {"times", "time"};
  if (looks.look == Look::late_time) meaning = {"times", "interval"};
  if (looks.look == Look::short_date) {
    meaning = {"dates", looks.example.find(':') == std::string_view::npos ? "date" : "timestamp"};
  }
  return fmt::format(
      "column \"{0}\" is read as text, though it has {1} such as \"{2}\"; types => '{0} {3}' "
      "converts them",
      name, meaning.first, looks.example, meaning.second);
}

}  // namespace

bool is_word_for_null(std::string_view text) {
  return std::ranges::find(words_for_null, text, &WordForNull::text) != words_for_null.end();
}

bool Lookalikes::examine(std::size_t column) {
  context_.check_interrupt();
  const std::string& name = table_.fields[column].name;
  const Looks looks = first_looks(*table_.rows, column);
  const bool holds_values = looks.values > looks.names;
  const bool needs_type = holds_values && looks.look != Look::text;
  if (needs_type) type_remarks_.push_back(type_remark(name, looks));
  const std::string_view word = options_.null == "" ? "" : find_word_for_null(column, holds_values);
  if (!word.empty()) columns_by_word_[word].push_back(name);
  return needs_type || (!word.empty() && looks.names == 0);
}

// Texts are interned, so most files are cleared without a look at their rows.
std::string_view Lookalikes::find_word_for_null(std::size_t column, bool holds_values) {
  if (!known_words_) {
    known_words_.emplace();
    for (std::size_t i = 0; i < words_for_null.size(); ++i) {
      Word handle = 0;
      const bool is_new = context_.heap.intern({&words_for_null[i].text, 1}, &handle) > 0;
      if (!is_new && words_for_null[i].text != options_.null) known_words_->emplace_back(i, handle);
    }
  }
  std::vector<std::pair<std::size_t, Word>> wanted = *known_words_;
  std::erase_if(
      wanted, [&](auto word) { return !holds_values && !words_for_null[word.first].among_names; });
  const Table& rows = *table_.rows;
  std::array<Word, batch_capacity> handles{};
  for (std::size_t first = 0; first < rows.end() && !wanted.empty(); first += handles.size()) {
    context_.check_interrupt();
    const auto batch = std::span(handles).first(std::min(handles.size(), rows.end() - first));
    rows.read(column, first, batch.size(), batch.data());
    const auto [least, greatest] = std::ranges::minmax(batch);
    for (const auto& [word, handle] : wanted) {
      if (handle >= least && handle <= greatest && std::ranges::count(batch, handle) > 0) {
        return words_for_null[word].text;
      }
    }
  }
  return {};
}

std::vector<std::string> Lookalikes::remarks() const {
  std::vector<std::string> remarks = type_remarks_;
  for (const auto& [word, columns] : columns_by_word_) {
    std::string names;
    for (const std::string& name : columns)
      names += fmt::format("{}\"{}\"", names.empty() ? "" : ", ", name);
    const std::string remedy = options_.null ? "null_text takes only one word"
                                             : fmt::format("null_text => '{}' makes it NULL", word);
    remarks.push_back(fmt::format("\"{}\" is read as text in column{} {}; {}", word,
                                  columns.size() > 1 ? "s" : "", names, remedy));
  }
  return remarks;
}

}  // namespace kleene::engine::inline storage
