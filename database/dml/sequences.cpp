#include "database/dml/sequences.h"

#include <fmt/core.h>

#include "database/transaction/statement_context.h"
#include "sql/change/target.h"
#include "sql/text/quoting.h"

namespace kleene::engine::inline database {
namespace {

std::int64_t value_after(const CatalogObject& object, std::int64_t value) {
  const SequenceDefinition& sequence = *object.as<SequenceDefinition>();
  const bool ascends = sequence.increment > 0;
  if (!__builtin_add_overflow(value, sequence.increment, &value) && value >= sequence.minimum &&
      value <= sequence.maximum) {
    return value;
  }
  if (sequence.cycles) return ascends ? sequence.minimum : sequence.maximum;
  throw Error(sqlstate::sequence_generator_limit_exceeded,
              fmt::format("nextval: reached {} value of sequence \"{}\" ({})",
                          ascends ? "maximum" : "minimum", object.name,
                          ascends ? sequence.maximum : sequence.minimum));
}

}  // namespace

ObjectPointer Sequences::require_relation(std::string_view name) const {
  const std::optional<QualifiedName> written = QualifiedName::parse(name);
  if (!written) throw unsupported("a cross-database reference");
  return statement_.search_path().require(statement_.catalog(), *written);
}

ObjectPointer Sequences::require(std::string_view name) const {
  ObjectPointer object = require_relation(name);
  if (object->kind() == ObjectKind::sequence) return object;
  throw Error(sqlstate::wrong_object_type, fmt::format("\"{}\" is not a sequence", object->name));
}

std::int64_t Sequences::next(std::string_view name) {
  const ObjectPointer object = require(name);
  statement_.journal().advance(*object);
  SequenceCounter& counter = *object->as<SequenceDefinition>()->counter;
  counter = {counter.is_called ? value_after(*object, counter.last_value) : counter.last_value,
             true};
  last_ = object->id;
  return current_[object->id] = counter.last_value;
}

std::int64_t Sequences::current(std::string_view name) {
  const ObjectPointer object = require(name);
  const auto entry = current_.find(object->id);
  if (entry != current_.end()) return entry->second;
  throw Error(
      sqlstate::object_not_in_prerequisite_state,
      fmt::format("currval of sequence \"{}\" is not yet defined in this session", object->name));
}

std::int64_t Sequences::last() {
  if (last_ && statement_.catalog().find(*last_) != nullptr) return current_.at(*last_);
  throw Error(sqlstate::object_not_in_prerequisite_state,
              "lastval is not yet defined in this session");
}

std::optional<std::string> Sequences::owned_by(std::string_view table, std::string_view column) {
  const ObjectPointer owner = require_relation(table);
  require_column(*owner, std::string(column));
  const ObjectPointer sequence = statement_.catalog().owned_sequence(owner->id, column);
  if (sequence == nullptr) return std::nullopt;
  return sql_name(sequence->schema) + "." + sql_name(sequence->name);
}

void Sequences::set(std::string_view name, std::int64_t value, bool is_called) {
  const ObjectPointer object = require(name);
  const SequenceDefinition& sequence = *object->as<SequenceDefinition>();
  if (value < sequence.minimum || value > sequence.maximum) {
    throw Error(sqlstate::numeric_value_out_of_range,
                fmt::format("setval: value {} is out of bounds for sequence \"{}\" ({}..{})", value,
                            object->name, sequence.minimum, sequence.maximum));
  }
  statement_.journal().advance(*object);
  *sequence.counter = {value, is_called};
  if (is_called) current_[object->id] = value;
}

}  // namespace kleene::engine::inline database
