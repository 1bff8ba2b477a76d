#include "storage/formats/inference/merged_keys.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>

#include "values/numeric/numeric_word.h"
#include "values/text_form.h"

namespace kleene::engine::inline storage {
namespace {

bool names_a_measure(std::string_view name) {
  static constexpr auto measures = std::to_array<std::string_view>(
      {"amount", "amt",     "balance", "budget",   "cost",   "discount", "distance", "fare",
       "fee",    "height",  "lat",     "latitude", "length", "lng",      "lon",      "longitude",
       "pay",    "payment", "price",   "profit",   "qty",    "quantity", "rate",     "revenue",
       "salary", "sales",   "score",   "tax",      "total",  "wage",     "weight",   "width"});
  // The last word decides, since a cost_code is a key. A unit in parentheses is no word.
  name = name.substr(0, name.find('('));
  name = name.substr(0, name.find_last_not_of(" _0123456789") + 1);
  for (const std::string_view unit : {"usd", "eur", "gbp"}) {
    if (name.ends_with(unit)) return true;
  }
  const std::string_view word = name.substr(name.find_last_of(" _") + 1);
  return std::ranges::any_of(measures, [&](std::string_view measure) {
    // A short one could be the end of any word, but a long one is that of unitprice.
    const auto matches = [&](std::string_view text) {
      return measure.size() > 3 ? text.ends_with(measure) : text == measure;
    };
    return matches(word) || (word.ends_with('s') && matches(word.substr(0, word.size() - 1)));
  });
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

  std::string remark(std::span<const std::size_t> columns) {
    std::vector<std::uint32_t> scales;
    std::uint32_t all_scales = 0;
    for (const std::size_t column : columns) all_scales |= scales.emplace_back(scales_in(column));
    for (std::size_t i = 0; i < columns.size(); ++i) {
      // The zeros of a column with one scale are padding. Only its own 5 is a twin of its 5.0.
      if (std::popcount(scales[i]) > 1) want_twins(columns[i], scales[i] | (all_scales & ~1U));
    }
    std::ranges::sort(wanted_, {}, &Twins::shorter);
    for (const std::size_t column : columns) {
      if (const Twins* twins = wanted_.empty() ? nullptr : find_twins(column))
        return describe(*twins, columns);
    }
    return "";
  }

 private:
  template <typename Visit>
  void for_each_word(std::size_t column, Visit visit) const {
    const Table& rows = *table_.rows;
    std::array<Word, batch_capacity> words{};
    for (std::size_t first = 0; first < rows.end(); first += words.size()) {
      context_.check_interrupt();
      const std::size_t count = std::min(words.size(), rows.end() - first);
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
        if ((scales >> scale & 1U) != 0) wanted_.push_back({numeric_word(digits, scale), word});
      }
    });
  }

  const Twins* find_twins(std::size_t column) const {
    const Twins* found = nullptr;
    for_each_word(column, [&](Word word) {
      if (found != nullptr) return;
      const Twins* twins = std::ranges::lower_bound(wanted_, word, {}, &Twins::shorter);
      if (twins != wanted_.end() && twins->shorter == word) found = twins;
    });
    return found;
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

  const FileTable& table_;
  Context& context_;
  Buffer<Twins> wanted_;
};

}  // namespace

std::string remark_on_merged_keys(const FileTable& table, std::span<const std::size_t> columns,
                                  Context& context) {
  std::vector<std::size_t> keys(columns.begin(), columns.end());
  std::erase_if(keys,
                [&](std::size_t column) { return names_a_measure(table.fields[column].name); });
  return MergedKeys(table, context).remark(keys);
}

}  // namespace kleene::engine::inline storage
