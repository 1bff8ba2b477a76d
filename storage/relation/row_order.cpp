#include "storage/relation/row_order.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "values/numeric/numeric_word.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t bytes_per_text_code = 7;

// The low byte of a text's code is how many bytes it has left, up to this. So a text comes before
// those that continue it.
constexpr std::uint64_t text_goes_on = bytes_per_text_code + 1;

std::uint64_t text_code(std::string_view text) {
  std::uint64_t bytes = 0;
  if (text.size() >= sizeof bytes) {
    std::memcpy(&bytes, text.data(), sizeof bytes);
  } else {
    std::memcpy(&bytes, text.data(), text.size());
  }
  return (__builtin_bswap64(bytes) & ~std::uint64_t{0xFF}) | std::min(text.size(), text_goes_on);
}

std::uint64_t float_code(Word value) {
  constexpr std::uint64_t sign = std::uint64_t{1} << 63;
  const auto bits = static_cast<std::uint64_t>(from_double(to_double(value) + 0.0));
  return (bits & sign) != 0 ? ~bits : bits | sign;
}

// The digits of an inline numeric at a scale no less than its own, if they fit.
std::optional<Word> digits_at_scale(Word numeric, int scale) {
  Word digits = numeric_payload(numeric);
  for (int own = numeric_tag(numeric); own < scale; ++own) {
    if (std::abs(digits) > max_inline_digits) return std::nullopt;
    digits *= 10;
  }
  return digits;
}

}  // namespace

OrderCodes::OrderCodes(const RowOrder& order, std::span<const RowId> rows, const Context& context)
    : order_(order) {
  while (coded_keys_ < order.keys.size() && add_key(coded_keys_, rows, context)) ++coded_keys_;
}

bool OrderCodes::add_key(std::size_t index, std::span<const RowId> rows, const Context& context) {
  const SortKey& key = order_.keys[index];
  if (key.column >= order_.table.width()) return false;
  const Type& type = order_.types[key.column];
  const StoredColumn& column = order_.table.column(key.column);
  const bool is_text = type.id == TypeId::text || type.id == TypeId::varchar ||
                       type.id == TypeId::uuid || type.id == TypeId::bytea ||
                       type.id == TypeId::enumeration;
  std::optional<Part> part;
  if (orders_as_integer(type.id)) {
    const Extent& extent = column.extent();
    part = {key, Coding::integer, static_cast<int>(std::bit_width(extent.span())), extent.least};
  } else if (type.exact && has_spellings(type.id == TypeId::array ? type.element : type.id)) {
    return false;  // These codes are the same for all spellings of a value.
  } else if (type.id == TypeId::float8 || type.id == TypeId::float4) {
    part = {key, Coding::floating, 64};
  } else if (type.id == TypeId::numeric) {
    part = decimal_part(key, rows);
  } else if (type.id == TypeId::array && !paths_) {
    Buffer<Word> arrays(order_.table.memory(), rows.size());
    column.gather(rows, arrays.data());
    paths_ = PathRanks::of(context, type.element, arrays);
    if (paths_) part = {key, Coding::path, 32};
  }
  if (!part && !is_text) return false;
  if (column.extent().has_null) add_part(index, {key, Coding::is_null, 1});
  part ? add_part(index, *part) : stages_.push_back({index});
  return true;
}

void OrderCodes::add_part(std::size_t index, const Part& part) {
  if (part.bits == 0) return;
  if (stages_.empty() || stages_.back().parts.empty() || stages_.back().bits + part.bits > 64) {
    stages_.push_back({index});
  }
  stages_.back().parts.push_back(part);
  stages_.back().bits += part.bits;
}

std::optional<OrderCodes::Part> OrderCodes::decimal_part(const SortKey& key,
                                                         std::span<const RowId> rows) const {
  const StoredColumn& column = order_.table.column(key.column);
  int scale = 0;
  for (const RowId row : rows) {
    const Word value = column.at(row);
    if (value == null_word) continue;
    if (!is_inline_numeric(value)) return std::nullopt;
    scale = std::max(scale, numeric_tag(value));
  }
  Extent extent;
  for (const RowId row : rows) {
    if (column.at(row) == null_word) continue;
    const std::optional<Word> digits = digits_at_scale(column.at(row), scale);
    if (!digits) return std::nullopt;
    extent.include(*digits);
  }
  return Part{key, Coding::decimal, static_cast<int>(std::bit_width(extent.span())), extent.least,
              scale};
}

RowOrder OrderCodes::rest(Depth depth) const {
  const std::size_t first = has_code(depth) ? stages_[depth.stage].first_key : coded_keys_;
  return {order_.table, order_.types, order_.keys.subspan(first)};
}

OrderCodes::Depth OrderCodes::after(Depth depth, std::uint64_t code) const {
  const Stage& stage = stages_[depth.stage];
  if (order_.keys[stage.first_key].descending) code = ~code;
  if (!stage.parts.empty() || (code & 0xFF) != text_goes_on) return {depth.stage + 1};
  return {depth.stage, static_cast<std::uint32_t>(depth.offset + bytes_per_text_code)};
}

void OrderCodes::encode(Depth depth, std::span<CodedRow> rows) const {
  const Stage& stage = stages_[depth.stage];
  if (stage.parts.empty()) return encode_text(order_.keys[stage.first_key], depth.offset, rows);
  for (CodedRow& coded : rows) coded.code = 0;
  for (const Part& part : stage.parts) encode_part(part, rows);
}

void OrderCodes::encode_part(const Part& part, std::span<CodedRow> rows) const {
  const StoredColumn& column = order_.table.column(part.key.column);
  const auto append = [&](bool inverts, const auto& code_of) {
    const std::uint64_t flipped = inverts ? ~std::uint64_t{0} >> (64 - part.bits) : 0;
    for (CodedRow& coded : rows) {
      const Word value = column.at(coded.row);
      const std::uint64_t own = value == null_word ? 0 : code_of(value);
      coded.code = coded.code << (part.bits - 1) << 1 | (own ^ flipped);
    }
  };
  const bool descends = part.key.descending;
  switch (part.coding) {
    case Coding::is_null:
      return append(!part.key.nulls_first, [](Word) { return 1U; });
    case Coding::integer:
      return append(descends, [&](Word value) { return Extent::distance(part.least, value); });
    case Coding::floating:
      return append(descends, float_code);
    case Coding::decimal:
      return append(descends, [&](Word value) {
        return Extent::distance(part.least, *digits_at_scale(value, part.scale));
      });
    case Coding::path:
      return append(descends, [&](Word value) { return (*paths_)[value]; });
  }
}

// Each pass fetches what the next will read, so that the cache misses overlap.
void OrderCodes::encode_text(const SortKey& key, std::size_t offset,
                             std::span<CodedRow> rows) const {
  constexpr std::size_t most_together = 64;
  const StoredColumn& column = order_.table.column(key.column);
  const Heap& heap = order_.table.heap();
  std::array<Word, most_together> handles;
  std::array<std::string_view, most_together> texts;
  for (; !rows.empty(); rows = rows.subspan(std::min(most_together, rows.size()))) {
    const std::size_t count = std::min(most_together, rows.size());
    for (std::size_t i = 0; i < count; ++i) handles[i] = column.at(rows[i].row);
    heap.strings().prefetch({handles.data(), count});
    for (std::size_t i = 0; i < count; ++i) {
      texts[i] = handles[i] == null_word ? "" : heap.bytes(handles[i]).substr(offset);
      __builtin_prefetch(texts[i].data());
    }
    for (std::size_t i = 0; i < count; ++i) {
      rows[i].code = key.descending ? ~text_code(texts[i]) : text_code(texts[i]);
    }
  }
}

}  // namespace kleene::engine::inline storage
