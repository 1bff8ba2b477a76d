// Hashes and sort keys that depend on values alone, and never on their handles, so that processes
// with different heaps agree on them.
#include <xxhash.h>

#include <algorithm>
#include <cmath>

#include "values/arrays/array.h"
#include "values/builtins.h"
#include "values/compare.h"
#include "values/datetime/interval.h"
#include "values/numeric/numeric.h"
#include "values/records/term.h"

namespace kleene::engine::inline values {
namespace {

std::string_view unpadded_text(std::string_view text) {
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

std::uint64_t hash_of_bytes(std::string_view bytes, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

// Equal values get one hash, whichever of the types that share their representation they have. A
// term may be very deep, so what lies below some depth is left out.
std::uint64_t portable_hash(Heap& heap, Type type, Word value, std::uint64_t seed, int depth = 0) {
  constexpr int most_depth = 4;
  if (value == null_word || orders_as_integer(type.id) || type.id == TypeId::uint8) {
    return hash_word(value, seed);
  }
  type.exact = false;
  switch (type.id) {
    case TypeId::float4:
    case TypeId::float8:
      return hash_word(key_of(heap, type, value), seed);
    case TypeId::numeric: {
      const Word key = key_of(heap, type, value);
      return is_numeric_handle(key) ? hash_of_bytes(heap.bytes(numeric_payload(key)), seed)
                                    : hash_word(key, seed);
    }
    case TypeId::array:
      for (const Word element : array_elements(heap, value)) {
        seed = portable_hash(heap, type.element, element, seed, depth);
      }
      return seed;
    case TypeId::term:
    case TypeId::record: {
      if (depth == most_depth || (type.id == TypeId::term && value == nil_term)) return seed;
      const Record record(heap, value);
      for (std::size_t field = 0; field < record.size(); ++field) {
        seed = portable_hash(heap, record.shape().type(field), record[field], seed, depth + 1);
      }
      return seed;
    }
    case TypeId::interval:
    case TypeId::jsonb:
      return hash_of_bytes(heap.bytes(key_of(heap, type, value)), seed);
    default:
      return hash_of_bytes(unpadded_text(heap.bytes(value)), seed);
  }
}

// (buckets, shift, value...): a number below `buckets`, and `shift` places on from the values' own.
void find_buckets(const Call& call, Word* out) {
  // The engine's own tables use `hash_word` with no seed, and must not see a bucket's keys cluster.
  constexpr Word first_seed = 0x2545'F491'4F6C'DD1D;
  std::fill_n(out, call.rows, first_seed);
  for (std::size_t argument = 2; argument < call.types.size(); ++argument) {
    const Type& type = *call.types[argument];
    const bool is_integer = orders_as_integer(type.id);
    for (std::size_t row = 0; row < call.rows; ++row) {
      const Word value = call.arguments[argument][row];
      out[row] =
          static_cast<Word>(is_integer ? hash_word(value, out[row])
                                       : portable_hash(call.context.heap, type, value, out[row]));
    }
  }
  for (std::size_t row = 0; row < call.rows; ++row) {
    const auto hash = static_cast<Word>(static_cast<std::uint64_t>(out[row]) >> 2);
    out[row] = (hash + call.arguments[1][row]) % call.arguments[0][row];
  }
}

// Writes bytes that order as the values do. No value's bytes begin another's, so several can follow
// each other, and inverting them reverses their order.
class SortKeyWriter {
 public:
  SortKeyWriter(Heap& heap, std::string& out) : heap_(heap), out_(out) {}

  void nullable(const Type& type, Word value, bool descending = false, bool nulls_first = false) {
    if (value == null_word) return out_.push_back(nulls_first ? before : after);
    out_ += present;
    const std::size_t start = out_.size();
    write(type, value);
    if (descending) invert_from(start);
  }

 private:
  static constexpr char before = 0;
  static constexpr char present = 1;
  static constexpr char after = 2;
  static constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63;

  void invert_from(std::size_t start) {
    for (std::size_t i = start; i < out_.size(); ++i) out_[i] = static_cast<char>(~out_[i]);
  }

  void unsigned_number(std::uint64_t bits) {
    for (int shift = 56; shift >= 0; shift -= 8) out_ += static_cast<char>(bits >> shift);
  }
  void number(std::int64_t value) { unsigned_number(static_cast<std::uint64_t>(value) ^ sign_bit); }

  void floating(double value) {
    if (std::isnan(value)) return unsigned_number(~std::uint64_t{0});
    const auto bits = std::bit_cast<std::uint64_t>(value == 0 ? 0.0 : value);
    unsigned_number((bits & sign_bit) != 0 ? ~bits : bits | sign_bit);
  }

  void bytes(std::string_view text) {
    for (const char byte : text) {
      out_ += byte;
      if (byte == 0) out_ += present;
    }
    out_.append(2, before);
  }

  // The sign, the length of the whole part, and then the digits.
  void numeric(Word value) {
    if (is_special_numeric(value)) return number(2 * numeric_payload(value));
    const int sign = numeric_sign(heap_, value);
    number(sign);
    std::string text;
    write_numeric(heap_, trim_numeric(heap_, value), text);
    const std::size_t start = out_.size();
    unsigned_number(std::min(text.find('.'), text.size()));
    bytes(text);
    if (sign < 0) invert_from(start);
  }

  void array(const Type& element, Word value) {
    for (const Word one : array_elements(heap_, value)) nullable(element, one);
    out_ += before;
    const std::vector<Dimension> dimensions = array_dimensions(heap_, value);
    unsigned_number(dimensions.size());
    for (const Dimension& dimension : dimensions) number(dimension.length);
    for (const Dimension& dimension : dimensions) number(dimension.lower);
  }

  void record(const Record& fields) {
    for (std::size_t i = 0; i < fields.size(); ++i) nullable(fields.shape().type(i), fields[i]);
    out_ += before;
  }

  void interval(Int128 length) {
    number(static_cast<std::int64_t>(length >> 64));
    unsigned_number(static_cast<std::uint64_t>(length));
  }

  void write(const Type& type, Word value) {
    if (orders_as_integer(type.id)) return number(value);
    switch (type.id) {
      case TypeId::float4:
      case TypeId::float8:
        return floating(to_double(value));
      case TypeId::numeric:
        return numeric(value);
      case TypeId::interval:
        return interval(Codec<Interval>::decode(heap_, value).length());
      case TypeId::array:
        return array(type.element, value);
      case TypeId::record:
        return record(Record(heap_, value));
      case TypeId::bpchar:
        return bytes(unpadded_text(heap_.bytes(value)));
      case TypeId::unknown:
      case TypeId::text:
      case TypeId::varchar:
      case TypeId::bytea:
      case TypeId::uuid:
        return bytes(heap_.bytes(value));
      default:
        throw unsupported("ordering a result that is spread over tasks by type " + type_name(type));
    }
  }

  Heap& heap_;
  std::string& out_;
};

// (value, descending, nulls first, value, ...)
void make_sort_keys(const Call& call, Word* out) {
  std::string key;
  SortKeyWriter writer(call.context.heap, key);
  for (std::size_t row = 0; row < call.rows; ++row) {
    key.clear();
    for (std::size_t i = 0; i < call.types.size(); i += 3) {
      writer.nullable(*call.types[i], call.arguments[i][row], call.arguments[i + 1][row] != 0,
                      call.arguments[i + 2][row] != 0);
    }
    out[row] = call.context.heap.intern(key);
  }
}

}  // namespace

void add_portable_keys(Registry& registry) {
  using enum TypeId;
  for (Function* function :
       {&registry.scalar("kleene.bucket", {any}, int8, find_buckets, Failure::never),
        &registry.scalar("kleene.sort_key", {any}, bytea, make_sort_keys)}) {
    function->variadic = true;
    function->strict = false;
  }
}

}  // namespace kleene::engine::inline values
