#include "storage/relation/column.h"

#include <algorithm>

#include "values/vectorised.h"

namespace kleene::engine::inline storage {
namespace {

KLEENE_VECTORISED void widen_words(const std::int32_t* values, std::size_t count, Word* out) {
  for (std::size_t i = 0; i < count; ++i) out[i] = values[i];
}

KLEENE_VECTORISED void narrow_words(const Word* values, std::size_t count, std::int32_t* out) {
  for (std::size_t i = 0; i < count; ++i) out[i] = static_cast<std::int32_t>(values[i]);
}

}  // namespace

void StoredColumn::read(RowId first, std::size_t count, Word* out) const {
  if (is_wide_) {
    std::copy_n(wide_.data() + first, count, out);
  } else if (extent_.has_null || count == 1) {
    std::transform(narrow_.data() + first, narrow_.data() + first + count, out, widen);
  } else {
    widen_words(narrow_.data() + first, count, out);
  }
}

void StoredColumn::gather(std::span<const RowId> rows, Word* out) const {
  if (is_wide_) return pick(wide_.data(), rows, out);
  const std::int32_t* values = narrow_.data();
  if (extent_.has_null) {
    for (const RowId row : rows) *out++ = widen(values[row]);
  } else {
    for (const RowId row : rows) *out++ = values[row];
  }
}

void StoredColumn::write(RowId first, const Word* values, std::size_t count) {
  if (is_wide_) {
    std::copy_n(values, count, wide_.data() + first);
  } else if (extent_.has_null || count == 1) {
    std::transform(values, values + count, narrow_.data() + first, [](Word value) {
      return value == null_word ? narrow_null : static_cast<std::int32_t>(value);
    });
  } else {
    narrow_words(values, count, narrow_.data() + first);
  }
}

void StoredColumn::move(RowRange rows, RowId to) {
  if (to == rows.begin) return;
  if (is_wide_) {
    std::copy_n(wide_.data() + rows.begin, rows.size(), wide_.data() + to);
  } else {
    std::copy_n(narrow_.data() + rows.begin, rows.size(), narrow_.data() + to);
  }
}

void StoredColumn::clear() {
  narrow_.recycle();
  wide_.recycle();
  extent_ = {};
  is_wide_ = false;
}

void StoredColumn::make_wide(std::size_t kept) {
  wide_.resize(kept);
  read(0, kept, wide_.data());
  narrow_.recycle();
  is_wide_ = true;
}

}  // namespace kleene::engine::inline storage
