#include "storage/formats/arrow/column_vector.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "values/arrays/array.h"
#include "values/datetime/interval.h"
#include "values/numeric/numeric_word.h"
#include "values/records/record.h"
#include "values/text_form.h"
#include "values/vectorised.h"

namespace kleene::engine::inline storage::arrow {
namespace {

KLEENE_VECTORISED std::size_t count_nulls(std::span<const Word> words) {
  std::size_t count = 0;
  for (const Word word : words) count += word == null_word ? 1 : 0;
  return count;
}

KLEENE_VECTORISED void narrow_run(std::span<const Word> words, std::int32_t* out) {
  for (const Word word : words) *out++ = static_cast<std::int32_t>(word);
}

bool is_own_bytes(TypeId id) {
  return id == TypeId::text || id == TypeId::varchar || id == TypeId::bytea || id == TypeId::json;
}

// Whether a record's field can go into a column of the declared type.
bool is_laid_out_as(const Type& actual, const Type& declared) {
  const auto same = [](TypeId left, TypeId right) {
    const auto is_text = [](TypeId id) {
      return id == TypeId::unknown || id == TypeId::text || id == TypeId::varchar;
    };
    return left == right || (is_text(left) && is_text(right));
  };
  return same(actual.id, declared.id) && same(actual.element, declared.element);
}

}  // namespace

bool is_kept_as_string(const Type& type) {
  switch (type.id) {
    case TypeId::numeric:
    case TypeId::interval:
    case TypeId::uuid:
    case TypeId::array:
      return false;
    case TypeId::record:
      return type.fields == nullptr;
    default:
      return uses_heap(type.id);
  }
}

ColumnVector::ColumnVector(Memory& memory, Type column_type)
    : type(std::move(column_type)),
      validity(memory),
      values(memory),
      offsets(memory),
      lengths(memory) {
  if (is_kept_as_string(type) || type.id == TypeId::array) offsets.push_back(0);
  if (type.id == TypeId::array) {
    children.emplace_back(memory, element_of(type));
  } else if (type.id == TypeId::numeric) {
    children.emplace_back(memory, TypeId::text);
  } else if (type.id == TypeId::record && type.fields != nullptr) {
    for (const Field& field : *type.fields) children.emplace_back(memory, field.type);
  }
}

void ColumnVector::reserve_like(const ColumnVector& other) {
  values.reserve(other.values.size());
  offsets.reserve(other.offsets.size());
  for (std::size_t c = 0; c < children.size(); ++c) children[c].reserve_like(other.children[c]);
}

std::size_t ColumnVector::bytes_used() const {
  std::size_t bytes = validity.size() + values.size() + 4 * (offsets.size() + lengths.size());
  for (const ColumnVector& child : children) bytes += child.bytes_used();
  return bytes;
}

template <typename T, typename Convert>
void ColumnVector::append_values(std::span<const Word> words, const Convert& convert) {
  T* out = reinterpret_cast<T*>(values.extend(words.size() * sizeof(T)));
  for (const Word word : words) *out++ = word == null_word ? T{} : static_cast<T>(convert(word));
}

void ColumnVector::append(const Heap& heap, std::span<const Word> words) {
  using Uuid = std::array<char, 16>;
  append_validity(words);
  switch (type.id) {
    case TypeId::boolean:
      append_booleans(words);
      break;
    case TypeId::int2:
      append_values<std::int16_t>(words, std::identity());
      break;
    case TypeId::int4:
      narrow_run(words, reinterpret_cast<std::int32_t*>(values.extend(4 * words.size())));
      break;
    case TypeId::int8:
    case TypeId::uint8:
    case TypeId::float8:
      values.append({reinterpret_cast<const char*>(words.data()), words.size_bytes()});
      break;
    case TypeId::float4:
      append_values<float>(words, to_double);
      break;
    case TypeId::numeric:
      append_numerics(heap, words);
      break;
    case TypeId::date:
    case TypeId::time:
    case TypeId::timestamp:
    case TypeId::timestamptz:
    case TypeId::interval:
      append_moments(heap, words);
      break;
    case TypeId::uuid:
      append_values<Uuid>(words, [&](Word word) {
        Uuid bytes;
        heap.bytes(word).copy(bytes.data(), bytes.size());
        return bytes;
      });
      break;
    case TypeId::array:
      append_arrays(heap, words);
      break;
    default:
      is_kept_as_string(type) ? append_strings(heap, words) : append_records(heap, words);
  }
  size += words.size();
}

void ColumnVector::append_validity(std::span<const Word> words) {
  const std::size_t added = count_nulls(words);
  null_count += added;
  if (null_count > 0) validity.resize((size + words.size() + 7) / 8, 0xFF);
  for (std::size_t i = 0; added > 0 && i < words.size(); ++i) {
    validity[(size + i) / 8] &= ~((words[i] == null_word ? 1 : 0) << (size + i) % 8);
  }
}

void ColumnVector::append_booleans(std::span<const Word> words) {
  values.resize((size + words.size() + 7) / 8, 0);
  for (std::size_t i = 0; i < words.size(); ++i) {
    values[(size + i) / 8] |= (words[i] == 1 ? 1 : 0) << (size + i) % 8;
  }
}

void ColumnVector::append_moments(const Heap& heap, std::span<const Word> words) {
  const auto refuse = [&](Word word) {
    return note_misfit(sqlstate::datetime_field_overflow,
                       fmt::format("the {} {}", type_name(type), value_text(heap, type, word)));
  };
  if (type.id == TypeId::interval) {
    append_values<Interval>(words, [&](Word word) {
      const Interval interval = Codec<Interval>::decode(heap, word);
      if (infinite_sign(interval) != 0) refuse(word);
      return interval;
    });
  } else if (type.id == TypeId::date) {
    append_values<std::int32_t>(words, [&](Word word) {
      return infinite_sign(word) != 0 ? refuse(word) : word - unix_epoch_date;
    });
  } else if (type.id == TypeId::time) {
    append_values<Word>(words,
                        [&](Word word) { return word < micros_per_day ? word : refuse(word); });
  } else {
    append_values<Word>(words, [&](Word word) {
      const bool fits = word != infinite_past && word <= infinite_future + unix_epoch_timestamp;
      return fits ? word - unix_epoch_timestamp : refuse(word);
    });
  }
}

void ColumnVector::append_numerics(const Heap& heap, std::span<const Word> words) {
  append_values<Word>(words, [&](Word word) {
    if (!is_numeric_handle(word)) return word;
    ColumnVector& texts = children[0];
    texts.values.append(value_text(heap, type, word));
    texts.end_value(texts.values.size());
    return numeric_word(static_cast<Word>(texts.size++), numeric_handle_tag);
  });
}

void ColumnVector::append_strings(const Heap& heap, std::span<const Word> words) {
  const bool is_plain = is_own_bytes(type.id);
  std::string text;
  for (const Word word : words) {
    if (word != null_word) {
      text.clear();
      if (!is_plain) write_value(heap, type, word, text);
      values.append(is_plain ? heap.bytes(word) : text);
    }
    end_value(values.size());
  }
}

void ColumnVector::append_arrays(const Heap& heap, std::span<const Word> words) {
  for (const Word array : words) {
    if (array != null_word && array_size(heap, array) > 0) {
      note_dimensions(heap, array);
      children[0].append(heap, array_elements(heap, array));
    }
    end_value(children[0].size);
  }
}

void ColumnVector::note_dimensions(const Heap& heap, Word array) {
  const std::vector<Dimension> own = array_dimensions(heap, array);
  if (dimensions == 0) dimensions = own.size();
  if (dimensions != own.size()) {
    note_misfit(sqlstate::array_subscript_error, "a mixture of arrays of different dimensions");
  }
  for (const Dimension& dimension : own) {
    if (dimension.lower != 1) {
      note_misfit(sqlstate::array_subscript_error, "an array whose subscripts do not start at 1");
    }
    if (own.size() > 1) lengths.push_back(dimension.length);
  }
}

void ColumnVector::append_records(const Heap& heap, std::span<const Word> words) {
  std::vector<Word> fields(words.size());
  for (std::size_t f = 0; f < children.size(); ++f) {
    std::ranges::transform(words, fields.begin(), [&](Word word) {
      if (word == null_word) return null_word;
      const Record record(heap, word);
      if (record.size() == children.size() &&
          (record[f] == null_word || is_laid_out_as(record.shape().type(f), children[f].type))) {
        return record[f];
      }
      note_misfit(sqlstate::datatype_mismatch, "a mixture of records of different types");
      return null_word;
    });
    children[f].append(heap, fields);
  }
}

void ColumnVector::end_value(std::size_t offset) {
  if (!std::in_range<std::int32_t>(offset)) {
    throw Error(sqlstate::program_limit_exceeded, "a column of one Arrow batch cannot exceed 2 GB");
  }
  offsets.push_back(static_cast<std::int32_t>(offset));
}

Word ColumnVector::note_misfit(std::string_view sqlstate, std::string_view what) {
  if (!misfit) {
    misfit =
        Error(sqlstate, fmt::format("{} cannot be exported", what)).with_hint("Cast it to text.");
  }
  return 0;
}

}  // namespace kleene::engine::inline storage::arrow
