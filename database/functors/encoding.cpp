#include "database/functors/encoding.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "values/error.h"

namespace kleene::engine::inline database {
namespace {

constexpr RamDomain encoded_nil = 0;

const frontend::Constructor& numbered_branch(const frontend::DeclaredType& type, RamDomain number) {
  if (static_cast<std::size_t>(number) < type.branches.size()) return *type.branches[number];
  throw Error(sqlstate::external_routine_exception,
              fmt::format("{} is not the number of a branch of {}", number, type.name));
}

}  // namespace

Word number_from_bits(TypeId type, RamDomain bits) {
  return type == TypeId::float8 ? from_double(to_double(bits)) : from_int64(bits);
}

void FunctorState::forget_collected(const Heap& heap) {
  const std::lock_guard lock(mutex_);
  if (std::exchange(collections_, heap.collections()) == heap.collections()) return;
  indexes.clear();
  terms_.clear();
}

WordCache& FunctorState::terms_of(const frontend::DeclaredType& type) {
  const std::lock_guard lock(mutex_);
  return terms_[&type];
}

FunctorEncoding::FunctorEncoding(Heap& heap, const frontend::Types& types, FunctorState& state)
    : heap_(heap), types_(types), state_(state) {
  state.forget_collected(heap);
}

RamDomain FunctorEncoding::encode(TypeId type, Word value) {
  words_.clear();
  begin_encoding(type, value);
  while (!encoding_.empty()) {
    const auto [term, record, first] = encoding_.back();
    const std::size_t done = words_.size() - first;
    if (done < record.size()) {
      begin_encoding(record.shape().type(done).id, record[done]);
      continue;
    }
    const RamDomain encoded = pack(record.shape().label(), std::span(words_).subspan(first));
    state_.indexes.add(term, encoded);
    encoding_.pop_back();
    words_.resize(first);
    words_.push_back(encoded);
  }
  return words_[0];
}

void FunctorEncoding::begin_encoding(TypeId type, Word value) {
  if (type == TypeId::text) return words_.push_back(state_.symbols.add(heap_.bytes(value)));
  if (type != TypeId::term) return words_.push_back(value);
  if (value == nil_term) return words_.push_back(encoded_nil);
  if (const auto known = state_.indexes.find(value)) return words_.push_back(*known);
  encoding_.push_back({value, Record(heap_, value), words_.size()});
}

RamDomain FunctorEncoding::pack(std::string_view label, std::span<const RamDomain> fields) {
  FunctorRecords& records = state_.records;
  if (label.empty()) return records.pack(fields.data(), fields.size());
  const frontend::Constructor* branch = types_.find_branch(label);
  const auto& branches = branch->type->branches;
  const RamDomain number = std::ranges::find(branches, branch) - branches.begin();
  if (branch->type->is_enumeration()) return number;
  return records.pack(
      {number, fields.size() == 1 ? fields[0] : records.pack(fields.data(), fields.size())});
}

Word FunctorEncoding::decode(const frontend::DeclaredType& type, RamDomain encoded) {
  words_.clear();
  begin_decoding(type, encoded);
  while (!decoding_.empty()) {
    const auto [index, constructor, fields, first] = decoding_.back();
    const std::size_t done = words_.size() - first;
    if (done < constructor->fields.size()) {
      begin_decoding(*constructor->fields[done], fields[done]);
      continue;
    }
    const Word term = make_term(*constructor, std::span(words_).subspan(first));
    terms_of(*constructor->type).add(index, term);
    decoding_.pop_back();
    words_.resize(first);
    words_.push_back(term);
  }
  return words_[0];
}

void FunctorEncoding::begin_decoding(const frontend::DeclaredType& type, RamDomain encoded) {
  const TypeId id = type.primitive;
  if (id == TypeId::text) return words_.push_back(heap_.intern(state_.symbols.decode(encoded)));
  if (id != TypeId::term) return words_.push_back(number_from_bits(id, encoded));
  if (type.record != nullptr && encoded == encoded_nil) return words_.push_back(nil_term);
  if (const auto known = terms_of(type).find(encoded)) return words_.push_back(*known);
  // A functor that passes a number for a record can make a cycle.
  heap_.memory().require(decoding_.size() * sizeof(Decoding));
  decoding_.push_back(unpack(type, encoded));
}

FunctorEncoding::Decoding FunctorEncoding::unpack(const frontend::DeclaredType& type,
                                                  RamDomain encoded) const {
  const FunctorRecords& records = state_.records;
  const std::size_t first = words_.size();
  if (type.record != nullptr) {
    return {encoded, type.record, records.unpack(encoded, type.record->fields.size()), first};
  }
  if (type.is_enumeration()) return {encoded, &numbered_branch(type, encoded), &encoded_nil, first};
  const RamDomain* pair = records.unpack(encoded, 2);
  const frontend::Constructor& branch = numbered_branch(type, pair[0]);
  const std::size_t arity = branch.fields.size();
  return {encoded, &branch, arity <= 1 ? pair + 1 : records.unpack(pair[1], arity), first};
}

Word FunctorEncoding::make_term(const frontend::Constructor& constructor,
                                std::span<const Word> fields) {
  auto known = shapes_.find(&constructor);
  if (known == shapes_.end()) known = shapes_.emplace(&constructor, constructor.shape(heap_)).first;
  return make_record(heap_, known->second, fields);
}

WordCache& FunctorEncoding::terms_of(const frontend::DeclaredType& type) {
  WordCache*& terms = terms_[&type];
  if (terms == nullptr) terms = &state_.terms_of(type);
  return *terms;
}

}  // namespace kleene::engine::inline database
