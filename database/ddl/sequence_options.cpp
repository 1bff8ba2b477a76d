#include "database/ddl/sequence_options.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <limits>
#include <map>
#include <utility>

#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "sql/change/target.h"

namespace kleene::engine::inline database {
namespace {

Error bad_option(std::string message) {
  return {sqlstate::invalid_parameter_value, std::move(message)};
}

std::int64_t greatest_of(TypeId type) {
  if (type == TypeId::int2) return std::numeric_limits<std::int16_t>::max();
  if (type == TypeId::int4) return std::numeric_limits<std::int32_t>::max();
  if (type == TypeId::int8) return std::numeric_limits<std::int64_t>::max();
  throw bad_option(
      "the type of a sequence or an identity column must be smallint, integer, or bigint");
}

std::int64_t least_of(TypeId type) { return -greatest_of(type) - 1; }

class SequenceOptions {
 public:
  explicit SequenceOptions(std::span<const syntax::Option> options) {
    for (const syntax::Option& option : options) {
      if (!by_name_.emplace(option.name, &option).second) {
        throw Error(sqlstate::syntax_error, "conflicting or redundant options").at(option.offset);
      }
    }
  }

  const syntax::Option* find(std::string_view name) const {
    const auto entry = by_name_.find(name);
    return entry == by_name_.end() ? nullptr : entry->second;
  }

  // `absent` if the option is not given, and `bare` if it has no value, as in NO MINVALUE.
  std::int64_t number(std::string_view name, std::int64_t absent, std::int64_t bare = 0) const {
    const syntax::Option* option = find(name);
    if (option == nullptr || option->values.empty()) return option == nullptr ? absent : bare;
    const std::string& text = option->values.front();
    std::int64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error == std::errc() && end == text.data() + text.size()) return value;
    throw Error(error == std::errc() ? sqlstate::invalid_text_representation
                                     : sqlstate::numeric_value_out_of_range,
                fmt::format("\"{}\" is not a bigint", text))
        .at(option->offset);
  }

 private:
  std::map<std::string_view, const syntax::Option*> by_name_;
};

void set_bounds(SequenceDefinition& sequence, const SequenceOptions& options, bool is_new) {
  // A bound that was its type's own follows the type.
  const bool was_least = sequence.minimum == least_of(sequence.type);
  const bool was_greatest = sequence.maximum == greatest_of(sequence.type);
  if (const syntax::Option* type = options.find("as")) {
    sequence.type = find_type(type->values.front()).value_or(Type()).id;
  }
  const std::int64_t least = least_of(sequence.type);
  const std::int64_t greatest = greatest_of(sequence.type);
  if (was_least) sequence.minimum = least;
  if (was_greatest) sequence.maximum = greatest;

  sequence.increment = options.number("increment", sequence.increment);
  if (sequence.increment == 0) throw bad_option("INCREMENT must not be zero");
  const std::int64_t minimum = sequence.increment > 0 ? 1 : least;
  const std::int64_t maximum = sequence.increment > 0 ? greatest : -1;
  sequence.minimum = options.number("minvalue", is_new ? minimum : sequence.minimum, minimum);
  sequence.maximum = options.number("maxvalue", is_new ? maximum : sequence.maximum, maximum);
  if (sequence.minimum < least || sequence.maximum > greatest) {
    throw bad_option(fmt::format("MINVALUE or MAXVALUE is out of range for sequence data type {}",
                                 type_name(sequence.type)));
  }
  if (sequence.minimum >= sequence.maximum) {
    throw bad_option(fmt::format("MINVALUE ({}) must be less than MAXVALUE ({})", sequence.minimum,
                                 sequence.maximum));
  }
}

// A new counter lets a rollback bring the old one back.
void set_counter(SequenceDefinition& sequence, const SequenceOptions& options, bool is_new) {
  const std::int64_t first = sequence.increment > 0 ? sequence.minimum : sequence.maximum;
  sequence.start = options.number("start", is_new ? first : sequence.start);
  if (is_new || options.find("restart") != nullptr) {
    sequence.counter = std::make_shared<SequenceCounter>(
        SequenceCounter{options.number("restart", sequence.start, sequence.start)});
  }
  for (const std::int64_t value : {sequence.start, sequence.counter->last_value}) {
    if (value >= sequence.minimum && value <= sequence.maximum) continue;
    throw bad_option(
        fmt::format("START value ({}) must lie between MINVALUE ({}) and MAXVALUE ({})", value,
                    sequence.minimum, sequence.maximum));
  }
}

void set_owner(CatalogObject& object, const syntax::Option& option, StatementContext& statement) {
  if (statement.catalog().is_identity_sequence(object)) {
    throw unsupported("changing the owner of an identity sequence");
  }
  SequenceDefinition& sequence = *object.as<SequenceDefinition>();
  const std::vector<std::string>& path = option.values;
  sequence.owner.reset();
  sequence.owner_column.clear();
  if (path.size() == 1 && path[0] == "none") return;
  if (path.size() == 1) throw Error(sqlstate::syntax_error, "invalid OWNED BY option");
  const ObjectPointer table = require_table(
      {path[path.size() - 2], path.size() > 2 ? path[path.size() - 3] : ""}, statement);
  if (table->schema != object.schema) {
    throw Error(sqlstate::object_not_in_prerequisite_state,
                "sequence must be in same schema as table it is linked to");
  }
  if (table->temporary != object.temporary) {
    throw Error(sqlstate::object_not_in_prerequisite_state,
                "a sequence and the table that owns it must both be temporary, or neither");
  }
  require_column(*table, path.back());
  sequence.owner = table->id;
  sequence.owner_column = path.back();
}

}  // namespace

void change_sequence(CatalogObject sequence, std::span<const syntax::Option> options,
                     StatementContext& statement) {
  const SequenceOptions given(options);
  SequenceDefinition& definition = *sequence.as<SequenceDefinition>();
  const bool is_new = definition.counter == nullptr;
  set_bounds(definition, given, is_new);
  set_counter(definition, given, is_new);
  if (const auto* cycle = given.find("cycle")) definition.cycles = cycle->values.front() == "true";
  if (given.number("cache", 1) <= 0) throw bad_option("CACHE must be greater than zero");
  if (const auto* owner = given.find("owned_by")) set_owner(sequence, *owner, statement);
  store(std::move(sequence), statement);
}

std::string create_column_sequence(const CatalogObject& table, const Field& column,
                                   std::span<const syntax::Option> options,
                                   StatementContext& statement) {
  const syntax::Option* named = SequenceOptions(options).find("sequence_name");
  const std::string name = named != nullptr
                               ? named->values.back()
                               : invent_name(table, {&column.name, 1}, "seq", statement.catalog());
  claim_name({table.schema, name}, false, statement);
  const SequenceDefinition definition{
      .type = column.type.id, .owner = table.id, .owner_column = column.name};
  change_sequence(
      {statement.journal().new_id(), name, table.temporary, {}, {}, definition, table.schema},
      options, statement);
  return nextval_sql({table.schema, name});
}

void create_sequence(const syntax::CreateSequence& create, StatementContext& statement) {
  std::optional<CatalogObject> sequence = new_relation(create, statement);
  if (!sequence) return;
  sequence->definition = SequenceDefinition{};
  change_sequence(std::move(*sequence), create.options, statement);
}

void alter_sequence(const syntax::AlterSequence& alter, StatementContext& statement) {
  const ObjectPointer sequence = find_object(alter.name, alter.if_exists, statement);
  if (sequence == nullptr) return;
  require_kind(*sequence, ObjectKind::sequence);
  change_sequence(*sequence, alter.options, statement);
}

}  // namespace kleene::engine::inline database
