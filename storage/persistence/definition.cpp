#include "storage/persistence/definition.h"

#include <fmt/core.h>

#include <algorithm>
#include <type_traits>

#include "storage/persistence/wire.h"

namespace kleene::engine::inline storage {
namespace {

// A type's code is its place here. New types go at the end.
constexpr TypeId stored_types[] = {
    TypeId::unknown,  TypeId::boolean, TypeId::int2,    TypeId::int4,      TypeId::int8,
    TypeId::float4,   TypeId::float8,  TypeId::numeric, TypeId::text,      TypeId::varchar,
    TypeId::bpchar,   TypeId::date,    TypeId::time,    TypeId::timestamp, TypeId::timestamptz,
    TypeId::interval, TypeId::uuid,    TypeId::json,    TypeId::jsonb,     TypeId::record,
    TypeId::array,    TypeId::uint8,   TypeId::term,    TypeId::bytea,     TypeId::enumeration,
    TypeId::opaque};
constexpr std::size_t types_in_version_1 = 23;
constexpr std::size_t kinds_in_version_1 = 4;

// Writes or reads a definition. Each part has one list of fields, which serves both directions and
// is the format: see docs/storage.md.
class DefinitionWire {
 public:
  explicit DefinitionWire(WireWriter& writer) : writer_(&writer) {}
  explicit DefinitionWire(WireReader& reader) : reader_(&reader) {}

  void field(CatalogObject& object) {
    fields(object.name, object.columns, object.needs);
    std::size_t kind = object.definition.index();
    number(kind, std::variant_size_v<decltype(object.definition)> - 1);
    if (reader_ != nullptr) {
      const decltype(object.definition) blanks[] = {
          TableDefinition(),   ViewDefinition(),     SequenceDefinition(),
          ProgramDefinition(), SchemaDefinition(),   TypeDefinition(),
          DomainDefinition(),  FunctionDefinition(), RecordedDefinition()};
      object.definition = blanks[kind];
    }
    if (kind >= kinds_in_version_1) version_ = 2;
    std::visit([&](auto& definition) { field(definition); }, object.definition);
    if (reader_ != nullptr ? !reader_->is_at_end() : has_supplement(object)) supplement(object);
  }

  // The first version of the format that can hold what has been written.
  std::uint32_t version() const { return version_; }

 private:
  static bool has_supplement(const CatalogObject& object) {
    const auto* table = object.as<TableDefinition>();
    const auto* view = object.as<ViewDefinition>();
    const auto is_plain = [](const ColumnDefinition& column) {
      return !column.domain && column.lack.empty();
    };
    return object.schema != public_schema || !object.attachments.empty() ||
           !std::ranges::all_of(object.columns, is_plain) ||
           (view != nullptr && !view->lack.empty()) ||
           (table != nullptr &&
            (!table->parents.empty() || table->is_partitioned() || !table->checks_references ||
             !std::ranges::all_of(table->checks, &CheckConstraint::inherited)));
  }

  void supplement(CatalogObject& object) {
    version_ = 2;
    fields(object.schema, object.attachments);
    for (ColumnDefinition& column : object.columns) fields(column.domain, column.lack);
    if (auto* view = object.as<ViewDefinition>()) field(view->lack);
    if (auto* table = object.as<TableDefinition>()) {
      fields(table->parents, table->partition_key, table->partition_bound,
             table->checks_references);
      for (CheckConstraint& check : table->checks) field(check.inherited);
      for (ColumnDefinition& column : object.columns) field(column.inherited);
    }
  }

  void field(Attachment& attachment) {
    number(attachment.kind, Attachment::Kind::foreign_child);
    fields(attachment.name, attachment.before, attachment.after, attachment.events,
           attachment.per_row, attachment.columns);
    number(attachment.firing, Attachment::Firing::always);
    fields(attachment.lack, attachment.needs);
  }

  void field(ColumnDefinition& column) {
    fields(column.name, column.type, column.not_null, column.expression);
    number(column.source, ColumnSource::generated);
  }

  void field(Type& type) {
    fields(type.id, type.element, type.modifier, type.exact);
    std::vector<Field> parts = type.fields ? *type.fields : std::vector<Field>();
    if (++depth_ > most_type_depth) throw damaged("a type nests too deep");
    field(parts);
    --depth_;
    if (!parts.empty()) type.fields = std::make_shared<const std::vector<Field>>(std::move(parts));
    const TypeId held = type.id == TypeId::array ? type.element : type.id;
    if (held != TypeId::enumeration && held != TypeId::opaque) return;
    NamedType named = type.named ? *type.named : NamedType();
    fields(named.id, named.name, named.modifiers, named.labels);
    type.named = std::make_shared<const NamedType>(std::move(named));
  }

  void field(Field& part) { fields(part.name, part.type); }

  void field(TableDefinition& table) { fields(table.checks, table.indexes, table.foreign_keys); }

  void field(CheckConstraint& check) { fields(check.name, check.expression, check.validated); }

  void field(IndexDefinition& index) {
    fields(index.name, index.keys, index.columns, index.predicate, index.nulls_distinct);
    number(index.role, IndexDefinition::Role::primary_key);
  }

  void field(ForeignKey& key) {
    fields(key.name, key.columns, key.parent, key.parent_columns, key.validated,
           key.rules.match_full, key.rules.deferrable, key.rules.deferred);
    number(key.rules.on_delete, KeyAction::set_default);
    number(key.rules.on_update, KeyAction::set_default);
  }

  void field(ViewDefinition& view) {
    fields(view.query, view.materialized, view.program, view.output);
  }

  void field(SequenceDefinition& sequence) {
    if (reader_ != nullptr) sequence.counter = std::make_shared<SequenceCounter>();
    fields(sequence.type, sequence.start, sequence.increment, sequence.minimum, sequence.maximum,
           sequence.cycles, sequence.owner, sequence.owner_column, sequence.counter->last_value,
           sequence.counter->is_called);
  }

  void field(ProgramDefinition& program) { field(program.source); }

  void field(SchemaDefinition& /*schema*/) {}

  void field(TypeDefinition& type) { fields(type.type, type.is_composite, type.sql); }

  void field(DomainDefinition& domain) { field(domain.checks); }

  void field(FunctionDefinition& function) { fields(function.kind, function.sql); }

  void field(RecordedDefinition& recorded) { fields(recorded.kind, recorded.sql); }

  template <typename... Parts>
  void fields(Parts&... parts) {
    (field(parts), ...);
  }

  template <typename T>
  void field(std::vector<T>& list) {
    std::size_t size = list.size();
    number(size, std::numeric_limits<std::size_t>::max());
    // Items are added as they are read, so a false size runs into the end of the entry.
    for (std::size_t i = 0; i < size; ++i) field(i < list.size() ? list[i] : list.emplace_back());
  }

  // No object has the id 0.
  void field(std::optional<ObjectId>& id) {
    ObjectId stored = id.value_or(0);
    field(stored);
    if (stored != 0) id = stored;
  }

  void field(TypeId& id) {
    std::size_t code = std::ranges::find(stored_types, id) - std::begin(stored_types);
    number(code, std::size(stored_types) - 1);
    id = stored_types[code];
    if (code >= types_in_version_1) version_ = 2;
  }

  void field(std::string& text) {
    if (writer_ != nullptr) return writer_->string(text);
    text = reader_->string();
  }

  template <std::integral T>
  void field(T& value) {
    if constexpr (std::is_unsigned_v<T>) {
      number(value, std::numeric_limits<T>::max());
    } else if (writer_ != nullptr) {
      writer_->signed_number(value);
    } else {
      value = static_cast<T>(reader_->signed_number());
    }
  }

  template <typename T>
  void number(T& value, std::type_identity_t<T> most) {
    if (writer_ != nullptr) return writer_->number(static_cast<std::uint64_t>(value));
    value = static_cast<T>(reader_->number_up_to(static_cast<std::uint64_t>(most)));
  }

  static constexpr std::size_t most_type_depth = 1000;

  WireWriter* writer_ = nullptr;
  WireReader* reader_ = nullptr;
  std::size_t depth_ = 0;
  std::uint32_t version_ = 1;
};

bool is_storable(const Type& type) {
  const TypeId id = type.id == TypeId::array ? type.element : type.id;
  return id != TypeId::record && id != TypeId::term && id != TypeId::array;
}

}  // namespace

EncodedDefinition encode_definition(CatalogObject object) {
  for (const ColumnDefinition& column : object.columns) {
    if (object.kind() != ObjectKind::table || is_storable(column.type)) continue;
    throw unsupported(fmt::format("a column of type {} in a database file", type_name(column.type)))
        .with_hint(fmt::format("Cast \"{}\" to text, or make the table temporary.", column.name));
  }
  WireWriter writer;
  DefinitionWire wire(writer);
  wire.field(object);
  return {writer.take(), wire.version()};
}

CatalogObject decode_definition(Heap& heap, std::string_view bytes) {
  WireReader reader(bytes);
  CatalogObject object;
  DefinitionWire(reader).field(object);
  reader.expect_end();
  const auto* type = object.as<TypeDefinition>();
  if ((object.as<DomainDefinition>() && object.columns.size() != 1) ||
      (type != nullptr && type->type.named == nullptr)) {
    throw damaged("a type is not valid");
  }
  if (auto* table = object.as<TableDefinition>()) {
    std::vector<Type> types = object.types();
    if (!std::ranges::all_of(types, is_storable)) throw damaged("a column's type is not valid");
    table->rows = std::make_shared<Table>(heap, std::move(types));
  }
  return object;
}

}  // namespace kleene::engine::inline storage
