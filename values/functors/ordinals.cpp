#include "values/functors/ordinals.h"

#include <xxhash.h>

#include <cassert>

#include <numeric>
#include "values/error.h"
#include "values/records/term.h"

namespace kleene::engine::inline values {

// One thread takes handles in turn, so that of a symbol which no program can write counts them.
void Ordinals::end_constants() {
  constants_ = heap_.intern(std::string_view("\0\xFF\0", 3));
  begin_inputs();
}

void Ordinals::begin_inputs() {
  next_ = constants_;
  numbers_.resize(next_);
  std::iota(numbers_.begin(), numbers_.end(), 0);
  phase_ = Phase::inputs;
  symbols_ = {};
  terms_ = {};
}

void Ordinals::number(TypeId type, Word value) {
  if (type == TypeId::text) return number_symbol(value);
  for (std::vector<std::pair<TypeId, Word>> waiting{{type, value}}; !waiting.empty();) {
    const auto [next_type, next] = waiting.back();
    waiting.pop_back();
    if (next_type == TypeId::text) number_symbol(next);
    if (next_type != TypeId::term || next == nil_term) continue;
    const Record record(heap_, next);
    for (std::size_t i = record.size(); i-- > 0;) {
      waiting.emplace_back(record.shape().type(i).id, record[i]);
    }
  }
}

void Ordinals::number_symbol(Word symbol) {
  assert(phase_ == Phase::inputs && symbol >= 0);
  if (is_numbered(symbol)) return;
  numbers_.resize(heap_.strings().end(), unnumbered);
  numbers_[symbol] = next_++;
}

void Ordinals::find(TypeId type, std::span<const Word> values, Word* out) {
  std::unique_lock lock(mutex_, std::defer_lock);
  for (const Word value : values) {
    if (value == null_word) {
      *out++ = null_word;
    } else if (type == TypeId::text && is_numbered(value)) {
      *out++ = numbers_[value];
    } else if (const auto branch = type == TypeId::term ? of_branch(value) : std::nullopt) {
      *out++ = *branch;
    } else {
      if (!lock.owns_lock()) lock.lock();
      *out++ = type == TypeId::text ? of_symbol(value) : of_term(value);
    }
  }
}

// From 2^62 up to 2^63, an ordinal is positive and is no symbol's place in order.
Word Ordinals::Computed::add(Word value, std::uint64_t hash) {
  const auto ordinal = static_cast<Word>(hash >> 2 | std::uint64_t{1} << 62);
  if (ordinal == null_word || !taken.insert(ordinal).second) {
    throw Error(sqlstate::program_limit_exceeded, "two values would have the same ord");
  }
  return by_value[value] = ordinal;
}

Word Ordinals::of_symbol(Word symbol) {
  if (phase_ == Phase::constants) return symbol;
  if (phase_ == Phase::inputs) number_symbol(symbol);
  if (is_numbered(symbol)) return numbers_[symbol];
  const auto known = symbols_.by_value.find(symbol);
  if (known != symbols_.by_value.end()) return known->second;
  const std::string_view bytes = heap_.bytes(symbol);
  return symbols_.add(symbol, XXH3_64bits(bytes.data(), bytes.size()));
}

std::optional<Word> Ordinals::of_branch(Word term) const {
  if (term == nil_term) return std::nullopt;
  const auto found = branches_.find(Record(heap_, term).shape().label());
  return found != branches_.end() ? std::optional(found->second) : std::nullopt;
}

// A list may be longer than the stack is deep, so this keeps its own.
Word Ordinals::of_term(Word term) {
  terms_.by_value.try_emplace(nil_term, 0);
  std::vector<Word> waiting{term};
  std::vector<Word> fields;
  while (!waiting.empty()) {
    const Word next = waiting.back();
    if (terms_.by_value.contains(next)) {
      waiting.pop_back();
      continue;
    }
    const Record record(heap_, next);
    fields.clear();
    for (std::size_t i = 0; i < record.size(); ++i) {
      const TypeId type = record.shape().type(i).id;
      Word field = type == TypeId::text ? of_symbol(record[i]) : record[i];
      if (type == TypeId::term) {
        const auto known = terms_.by_value.find(field);
        known != terms_.by_value.end() ? void(field = known->second) : waiting.push_back(field);
      }
      fields.push_back(field);
    }
    if (waiting.back() != next) continue;
    // The shape's bytes hold its label and its fields' types.
    const std::string_view shape = heap_.shapes()[record.shape().handle()];
    terms_.add(next, XXH3_64bits_withSeed(fields.data(), fields.size() * sizeof(Word),
                                          XXH3_64bits(shape.data(), shape.size())));
  }
  return terms_.by_value[term];
}

}  // namespace kleene::engine::inline values
