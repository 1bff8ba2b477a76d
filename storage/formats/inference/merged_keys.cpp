#include "storage/formats/inference/merged_keys.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

#include "values/numeric/numeric_word.h"
#include "values/text_form.h"

namespace kleene::engine::inline storage {
namespace {

// Of a column's name, without a plural's s.
std::vector<std::string_view> words_of_name(std::string_view name) {
  std::vector<std::string_view> words;
  while (!name.empty()) {
    std::string_view word = name.substr(0, name.find_first_of(" _-./()"));
    name.remove_prefix(std::min(word.size() + 1, name.size()));
    if (word.ends_with('s')) word.remove_suffix(1);
    if (!word.empty()) words.push_back(word);
  }
  return words;
}

// The last word decides: a cost_code is a key, and a part_cost is not.
bool names_a_key(std::string_view name) {
  static constexpr auto keys = std::to_array<std::string_view>(
      {"child",  "code", "column1", "column2", "dst",    "from",   "id",
       "item",   "key",  "no",      "node",    "parent", "part",   "section",
       "source", "src",  "target",  "task",    "to",     "version"});
  const std::vector<std::string_view> words = words_of_name(name);
  return !words.empty() && std::ranges::count(keys, words.back()) > 0;
}

bool names_a_measure(std::string_view name) {
  static constexpr auto measures = std::to_array<std::string_view>(
      {"amount", "amt",      "balance",   "budget",  "charge", "cost",    "discount", "distance",
       "eur",    "fare",     "fee",       "gbp",     "height", "lat",     "latitude", "length",
       "lng",    "lon",      "longitude", "paid",    "pay",    "payment", "price",    "profit",
       "qty",    "quantity", "rate",      "revenue", "salary", "sale",    "score",    "tax",
       "total",  "usd",      "wage",      "weight",  "width"});
  for (const std::string_view word : words_of_name(name)) {
    // A short one could be the end of any word, but a long one is that of unitprice.
    const auto matches = [&](std::string_view measure) {
      return measure.size() > 3 ? word.ends_with(measure) : word == measure;
    };
    if (std::ranges::any_of(measures, matches)) return true;
  }
  return false;
}

// Two spellings of one number.
struct Twins {
  Word shorter = 0;
  Word longer = 0;
};

class MergedKeys {
 public:
  MergedKeys(const FileTable& table, Context& context)
      : table_(table), context_(context), wanted_(context.heap.memory()) {}

  // Among the values of these columns together.
  std::optional<Twins> find(std::span<const std::size_t> columns) {
    std::uint32_t scales = 0;
    for (const std::size_t column : columns) scales |= scales_in(column);
    if (std::popcount(scales) < 2) return std::nullopt;
    wanted_.clear();
    wanted_scales_ = 0;
    for (const std::size_t column : columns) want_twins(column, scales);
    if (wanted_.empty()) return std::nullopt;
    std::ranges::sort(wanted_, {}, &Twins::shorter);
    for (const std::size_t column : columns) {
      if (const Twins* twins = find_twins(column)) return *twins;
    }
    return std::nullopt;
  }

  std::string describe(const Twins& twins, std::span<const std::size_t> columns) const {
    std::string names;
    std::string types;
    for (const std::size_t column : columns) {
      bool has_one = false;
      for_each_word(column,
                    [&](Word word) { has_one |= word == twins.shorter || word == twins.longer; });
      if (!has_one) continue;
      const std::string_view comma = names.empty() ? "" : ", ";
      names += fmt::format("{}\"{}\"", comma, table_.fields[column].name);
      types += fmt::format("{}{} text", comma, table_.fields[column].name);
    }
    return fmt::format(
        "{} and {} are read as equal numbers in {}; if they are different keys, types => '{}' "
        "keeps them apart",
        value_text(context_.heap, TypeId::numeric, twins.shorter),
        value_text(context_.heap, TypeId::numeric, twins.longer), names, types);
  }

 private:
  template <typename Visit>
  void for_each_word(std::size_t column, Visit visit) const {
    constexpr std::size_t sampled_rows = 100'000;
    const Table& rows = *table_.rows;
    // Most numeric columns are measures, whose loading should not wait for this.
    const bool is_key = names_a_key(table_.fields[column].name);
    const std::size_t end = is_key ? rows.end() : std::min<std::size_t>(rows.end(), sampled_rows);
    std::array<Word, batch_capacity> words{};
    for (std::size_t first = 0; first < end; first += words.size()) {
      context_.check_interrupt();
      const std::size_t count = std::min(words.size(), end - first);
      rows.read(column, first, count, words.data());
      for (std::size_t i = 0; i < count; ++i) visit(words[i]);
    }
  }

  // As bits.
  std::uint32_t scales_in(std::size_t column) const {
    std::uint32_t tags = 0;
    for_each_word(column, [&](Word word) { tags |= 1U << numeric_tag(word); });
    return tags & ((2U << max_inline_scale) - 1);
  }

  // Notes the spellings, of these scales, that the column's values have with fewer zeros.
  void want_twins(std::size_t column, std::uint32_t scales) {
    for_each_word(column, [&](Word word) {
      if (!is_inline_numeric(word)) return;
      std::int64_t digits = numeric_payload(word);
      for (int scale = numeric_tag(word) - 1; scale >= 0 && digits % 10 == 0; --scale) {
        digits /= 10;
        if ((scales >> scale & 1U) == 0) continue;
        wanted_.push_back({numeric_word(digits, scale), word});
        wanted_scales_ |= 1U << scale;
      }
    });
  }

  const Twins* find_twins(std::size_t column) const {
    const Twins* found = nullptr;
    for_each_word(column, [&](Word word) {
      if (found != nullptr || (wanted_scales_ >> numeric_tag(word) & 1U) == 0) return;
      const Twins* twins = std::ranges::lower_bound(wanted_, word, {}, &Twins::shorter);
      if (twins != wanted_.end() && twins->shorter == word) found = twins;
    });
    return found;
  }

  const FileTable& table_;
  Context& context_;
  Buffer<Twins> wanted_;
  std::uint32_t wanted_scales_ = 0;
};

}  // namespace

std::string remark_on_merged_keys(const FileTable& table, std::span<const std::size_t> columns,
                                  Context& context) {
  std::vector<std::size_t> keys;
  std::vector<std::size_t> candidates;
  for (const std::size_t column : columns) {
    const std::string& name = table.fields[column].name;
    if (names_a_key(name)) keys.push_back(column);
    if (names_a_key(name) || !names_a_measure(name)) candidates.push_back(column);
  }
  MergedKeys search(table, context);
  std::optional<Twins> twins;
  for (const std::size_t& column : candidates) {
    if (!twins) twins = search.find({&column, 1});
  }
  if (!twins && keys.size() > 1) twins = search.find(keys);
  return twins ? search.describe(*twins, candidates) : "";
}

}  // namespace kleene::engine::inline storage
