#include "storage/persistence/block.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <optional>
#include <unordered_map>
#include <utility>

#include "storage/persistence/wire.h"
#include "values/datetime/calendar.h"
#include "values/text_form.h"

namespace kleene::engine::inline storage {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::size_t large_block_bytes = std::size_t{16} << 20;

// A run of words is stored as offsets from the least, in as few bytes each as the greatest needs.
template <std::size_t width>
void pack_offsets(std::span<const Word> words, std::uint64_t base, char* out) {
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::uint64_t offset = words[i] == null_word ? 0 : words[i] - base;
    std::memcpy(out + i * width, &offset, width);
  }
}

template <std::size_t width>
void unpack_offsets(std::string_view bytes, std::uint64_t base, std::span<Word> words) {
  const char* const in = bytes.data();
  // Whole words load faster, where there are enough bytes left.
  constexpr std::uint64_t mask = ~std::uint64_t{0} >> (64 - 8 * std::max<std::size_t>(width, 1));
  const std::size_t whole = width == 0 ? 0 : words.size() - std::min(words.size(), sizeof(Word));
  for (std::size_t i = 0; i < whole; ++i) {
    std::uint64_t offset = 0;
    std::memcpy(&offset, in + i * width, sizeof offset);
    words[i] = static_cast<Word>(base + (offset & mask));
  }
  for (std::size_t i = whole; i < words.size(); ++i) {
    std::uint64_t offset = 0;
    std::memcpy(&offset, in + i * width, width);
    words[i] = static_cast<Word>(base + offset);
  }
}

struct OffsetCodec {
  void (*pack)(std::span<const Word>, std::uint64_t, char*);
  void (*unpack)(std::string_view, std::uint64_t, std::span<Word>);
};

template <std::size_t... width>
constexpr auto make_offset_codecs(std::index_sequence<width...> /*widths*/) {
  return std::array{OffsetCodec{pack_offsets<width>, unpack_offsets<width>}...};
}

constexpr auto offset_codecs = make_offset_codecs(std::make_index_sequence<sizeof(Word) + 1>());

void write_words(std::span<const Word> words, WireWriter& out) {
  const bool has_nulls = std::ranges::find(words, null_word) != words.end();
  out.number(has_nulls ? 1 : 0);
  if (has_nulls) {
    char* const bitmap = out.extend((words.size() + 7) / 8);
    for (std::size_t i = 0; i < words.size(); ++i) {
      if (words[i] == null_word) bitmap[i / 8] = static_cast<char>(bitmap[i / 8] | 1 << i % 8);
    }
  }
  const Extent extent = Extent::of(words.data(), words.size());
  const Word least = extent.least <= extent.greatest ? extent.least : 0;
  const std::uint64_t range = static_cast<std::uint64_t>(std::max(least, extent.greatest)) - least;
  const std::size_t width = (std::bit_width(range) + 7) / 8;
  out.signed_number(least);
  out.number(width);
  offset_codecs[width].pack(words, least, out.extend(words.size() * width));
}

void read_words(WireReader& in, std::span<Word> words) {
  const std::string_view nulls = in.bytes(in.number_up_to(1) * ((words.size() + 7) / 8));
  const Word least = in.signed_number();
  const std::size_t width = in.number_up_to(sizeof(Word));
  offset_codecs[width].unpack(in.bytes(words.size() * width), least, words);
  for (std::size_t i = 0; !nulls.empty() && i < words.size(); ++i) {
    if ((nulls[i / 8] >> i % 8 & 1) != 0) words[i] = null_word;
  }
}

// Whether each word stands for a value of a type that does not use the heap.
bool are_values(TypeId type, std::span<const Word> words) {
  const auto lie_within = [&](Word least, Word greatest) {
    const Extent extent = Extent::of(words.data(), words.size());
    return extent.empty() || (extent.least >= least && extent.greatest <= greatest);
  };
  const auto all = [&](auto is_value) {
    return std::ranges::all_of(words,
                               [&](Word word) { return word == null_word || is_value(word); });
  };
  switch (type) {
    case TypeId::boolean:
      return lie_within(0, 1);
    case TypeId::int2:
      return lie_within(INT16_MIN, INT16_MAX);
    case TypeId::int4:
      return lie_within(INT32_MIN, INT32_MAX);
    case TypeId::float4:
      return all([](Word word) {
        const double value = to_double(word);
        return std::isnan(value) || static_cast<float>(value) == value;
      });
    case TypeId::time:
      return lie_within(0, micros_per_day);
    case TypeId::date:
      return all([](Word word) { return infinite_sign(word) != 0 || is_date_in_range(word); });
    case TypeId::timestamp:
    case TypeId::timestamptz:
      return all([](Word word) { return infinite_sign(word) != 0 || is_timestamp_in_range(word); });
    default:
      return true;
  }
}

// Writes the distinct values' text forms, and replaces each value by its place among them. Gives up
// on several values that would make the block large.
bool write_dictionary(const Heap& heap, const Type& type, std::span<Word> values, WireWriter& out) {
  std::unordered_map<Word, Word> places(values.size());
  std::vector<Word> distinct;
  for (Word& value : values) {
    if (value == null_word) continue;
    const auto [entry, is_new] = places.try_emplace(value, distinct.size());
    if (is_new) distinct.push_back(value);
    value = entry->second;
  }
  out.number(distinct.size());
  for (const Word value : distinct) {
    out.string(value_text(heap, type, value));
    if (out.size() > large_block_bytes && values.size() > 1) return false;
  }
  return true;
}

std::vector<Word> read_dictionary(Heap& heap, const Type& type, std::size_t rows, WireReader& in) {
  std::vector<std::string_view> texts(in.number_up_to(rows));
  for (std::string_view& text : texts) text = in.string();
  std::vector<Word> values(texts.size());
  if (type.id == TypeId::text || type.id == TypeId::varchar) {
    heap.intern(texts, values.data());
  } else {
    std::ranges::transform(texts, values.begin(),
                           [&](std::string_view text) { return parse_value(heap, type, text); });
  }
  return values;
}

std::optional<std::string> encode_block(const Table& table, std::span<const RowId> rows) {
  WireWriter out;
  out.number(rows.size());
  std::vector<Word> words(rows.size());
  for (std::size_t column = 0; column < table.width(); ++column) {
    const Type& type = table.types()[column];
    table.gather(column, rows, words.data());
    if (uses_heap(type.id) && !write_dictionary(table.heap(), type, words, out)) {
      return std::nullopt;
    }
    write_words(words, out);
  }
  return out.take();
}

}  // namespace

std::vector<std::string> encode_blocks(const Table& table, std::span<const RowId> rows) {
  std::vector<std::string> blocks;
  encode_blocks(table, rows, [&](std::string&& block) { blocks.push_back(std::move(block)); });
  return blocks;
}

void encode_blocks(const Table& table, std::span<const RowId> rows,
                   FunctionRef<void(std::string&&)> receive) {
  for (std::size_t size = rows.size(); !rows.empty(); size = std::min(size, rows.size())) {
    if (std::optional<std::string> block = encode_block(table, rows.first(size))) {
      receive(std::move(*block));
      rows = rows.subspan(size);
    } else {
      size = (size + 3) / 4;
    }
  }
}

void decode_block(Heap& heap, std::span<const Type> types, std::string_view block, RowBuffer& out) {
  WireReader in(block);
  out.resize(in.number_up_to(most_block_rows));
  for (std::size_t column = 0; column < types.size(); ++column) {
    const std::span<Word> words(out.column(column), out.size());
    if (!uses_heap(types[column].id)) {
      read_words(in, words);
      if (!are_values(types[column].id, words)) throw damaged("a value is outside its type");
      continue;
    }
    const std::vector<Word> dictionary = read_dictionary(heap, types[column], out.size(), in);
    read_words(in, words);
    for (Word& word : words) {
      if (word == null_word) continue;
      if (static_cast<std::size_t>(word) >= dictionary.size()) throw damaged("a value is missing");
      word = dictionary[word];
    }
  }
  in.expect_end();
}

}  // namespace kleene::engine::inline storage
