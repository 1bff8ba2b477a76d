#include "sql/change/target.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "sql/bind/expression.h"
#include "sql/bind/lifting.h"
#include "sql/bind/overloads.h"
#include "sql/bind/queries/stored_rows.h"
#include "sql/change/row_expressions.h"
#include "sql/syntax/parser.h"
#include "storage/catalog/catalog.h"

namespace kleene::engine::inline sql {
namespace {

// Remembers which columns a list has written. Only elements of one may be written more than once.
class WrittenColumns {
 public:
  explicit WrittenColumns(std::size_t width) : some_(width), whole_(width) {}

  bool has(std::uint32_t place) const { return some_[place]; }
  bool add(std::uint32_t place, const syntax::TargetColumn& column) {
    // Each element that is written wraps the column's value in one more call.
    if (!column.subscripts.empty() && ++elements_ > syntax::max_depth) {
      throw Error(sqlstate::statement_too_complex, "too many assignments to array elements")
          .at(column.name.offset);
    }
    const bool clashes = column.subscripts.empty() ? some_[place] : whole_[place];
    some_[place] = true;
    whole_[place] = column.subscripts.empty();
    return !clashes;
  }

 private:
  std::vector<bool> some_;
  std::vector<bool> whole_;
  std::size_t elements_ = 0;
};

}  // namespace

ObjectPointer require_table_named(const syntax::TableName& name, const SearchPath& path,
                                  Environment& environment) {
  ObjectPointer table = environment.find_table(name.written(), path, name.only);
  return table ? table : path.require(environment.catalog(), name.written(), name.offset);
}

ObjectPointer require_changeable(ObjectPointer object, int offset) {
  if (object->is_foreign()) {
    throw unsupported(fmt::format("changing the server's {}", object->described()))
        .with_hint("CREATE TABLE ... AS makes a local copy.")
        .at(offset);
  }
  const std::string& name = object->name;
  if (object->kind() == ObjectKind::table) return object;
  if (object->kind() == ObjectKind::recorded) {
    throw unsupported("changing " + object->described()).at(offset);
  }
  if (object->kind() == ObjectKind::view) {
    throw unsupported("changing rows through a view")
        .at(offset)
        .with_hint(fmt::format("Change the tables that \"{}\" reads.", name));
  }
  throw Error(sqlstate::wrong_object_type,
              fmt::format("cannot change {} \"{}\"", kind_name(object->kind()), name))
      .at(offset);
}

std::uint32_t require_column(const CatalogObject& table, const std::string& name, int offset) {
  if (const auto place = table.find_column(name)) return *place;

  throw with_suggestion(
      Error(sqlstate::undefined_column,
            fmt::format("column \"{}\" of relation \"{}\" does not exist", name, table.name))
          .at(offset),
      name, table.column_names());
}

std::vector<std::uint32_t> require_columns(const CatalogObject& table,
                                           std::span<const std::string> names) {
  std::vector<std::uint32_t> places;
  for (const std::string& name : names) {
    const std::uint32_t place = require_column(table, name);
    if (std::ranges::find(places, place) != places.end()) throw repeated_column(name);
    places.push_back(place);
  }
  return places;
}

Error repeated_column(const std::string& name) {
  return {sqlstate::duplicate_column, fmt::format("column \"{}\" specified more than once", name)};
}

Target::Target(Scope& scope, const syntax::Change& change, ObjectPointer named, ObjectPointer table)
    : scope_(scope),
      named_(std::move(named)),
      table_(std::move(table)),
      name_(change.alias.empty() ? named_->name : change.alias),
      defaults_(table_->columns.size()) {}

StoredRow Target::scan(QueryPlan& plan) const {
  std::vector<Slot> slots = scope_.add_slots(table_->fields());
  slots.push_back(scope_.add_slot("row_id", TypeId::int8));
  plan.steps.emplace_back(step::Scan{Stored{table_->key(), true}, slots});
  return row_in(scope_.read(slots));
}

void Target::output(const StoredRow& row, QueryPlan& plan) const {
  plan.outputs = whole(row.values);
  plan.outputs.push_back({"", row.id});
}

StoredRow Target::row_in(std::span<const NamedExpr> columns) {
  StoredRow row{.id = columns.back().value};
  for (const NamedExpr& column : columns.first(columns.size() - 1)) {
    row.values.push_back(column.value);
  }
  return row;
}

Range Target::range(std::string name, const RowValues& row) const {
  Range range{.name = std::move(name)};
  if (range.name == name_ && name_ != named_->name) range.table = named_->name;
  if (range.name == named_->name) range.schema = named_->schema;
  for (std::size_t i = 0; i < named_->columns.size(); ++i) {
    const std::size_t place = named_ == table_ ? i : *table_->find_column(named_->columns[i].name);
    const ColumnDefinition& column = table_->columns[place];
    range.columns.push_back(
        {column.name, readable_column(scope_.binder, *table_, column, row[place])});
  }
  return range;
}

std::vector<NamedExpr> Target::whole(const RowValues& row) const {
  std::vector<NamedExpr> columns;
  columns.reserve(row.size());
  for (std::size_t i = 0; i < row.size(); ++i) columns.push_back({table_->columns[i].name, row[i]});
  return columns;
}

std::uint32_t Target::place_of(const syntax::TargetColumn& column) const {
  if (column.field.empty()) {
    const std::uint32_t place = require_column(*named_, column.name.text, column.name.offset);
    return named_ == table_ ? place : *table_->find_column(column.name.text);
  }
  if (!table_->find_column(column.name.text)) {
    throw Error(sqlstate::undefined_column,
                fmt::format("column \"{}\" of relation \"{}\" does not exist", column.name.text,
                            table_->name))
        .at(column.name.offset)
        .with_hint("A column that is assigned to cannot be qualified with its table's name.");
  }
  throw Error(sqlstate::datatype_mismatch,
              fmt::format("cannot assign to field \"{}\" of column \"{}\", which has no fields",
                          column.field, column.name.text))
      .at(column.name.offset);
}

std::vector<syntax::TargetColumn> Target::insert_columns(
    std::span<const syntax::TargetColumn> listed, std::size_t count, int offset) const {
  std::vector<syntax::TargetColumn> columns(listed.begin(), listed.end());
  for (std::size_t i = 0; listed.empty() && i < std::min(count, table_->columns.size()); ++i) {
    columns.push_back({{table_->columns[i].name}});
  }
  WrittenColumns written(table_->columns.size());
  for (const syntax::TargetColumn& column : listed) {
    if (!written.add(place_of(column), column)) {
      throw repeated_column(column.name.text).at(column.name.offset);
    }
  }
  if (count > columns.size()) {
    throw Error(sqlstate::syntax_error, "INSERT has more expressions than target columns")
        .at(offset);
  }
  if (count < columns.size()) {
    throw Error(sqlstate::syntax_error, "INSERT has more target columns than expressions")
        .at(columns[count].name.offset);
  }
  return columns;
}

Field Target::field_of(const syntax::TargetColumn& column) const {
  const Field& whole = table_->columns[place_of(column)];
  if (column.subscripts.empty()) return whole;
  if (whole.type.id == TypeId::array) return {whole.name, element_of(whole.type)};
  if (whole.type.id == TypeId::jsonb) {
    throw unsupported("assignment to a subscript of jsonb").at(column.name.offset);
  }
  throw Error(sqlstate::datatype_mismatch,
              fmt::format("cannot subscript type {} because it does not support subscripting",
                          type_name(whole.type, false)))
      .at(column.name.offset);
}

Expr Target::default_of(std::uint32_t column) const {
  if (table_->columns[column].source == ColumnSource::generated) {
    return constant_expr(null_word, table_->columns[column].type);
  }
  if (!defaults_[column]) defaults_[column] = bind_column_value(scope_.binder, *table_, column);
  return *defaults_[column];
}

Expr Target::bind_value(const syntax::TargetColumn& column, const syntax::Expr& value,
                        const Clause& clause, syntax::Overriding overriding) const {
  if (!value.as<syntax::Default>()) {
    Clause unmatched = clause;
    unmatched.matched = false;
    Expr fitted =
        fit_value(column, bind_expr(scope_, value, unmatched), syntax::start_of(value), overriding);
    lift_assigned(scope_.binder, value, fitted);
    return fitted;
  }
  if (!column.subscripts.empty()) {
    throw unsupported("DEFAULT for an array element").at(value.offset);
  }
  return default_of(place_of(column));
}

Expr Target::fit_value(const syntax::TargetColumn& column, Expr value, int offset,
                       syntax::Overriding overriding) const {
  const Field field = field_of(column);
  const ColumnSource source = table_->columns[place_of(column)].source;
  const bool is_identity = source == ColumnSource::identity_always;
  if (source == ColumnSource::generated ||
      (is_identity && overriding == syntax::Overriding::nothing)) {
    throw Error(sqlstate::generated_always,
                fmt::format("column \"{}\" can only be given the value DEFAULT", field.name))
        .at(offset)
        .with_detail(fmt::format(
            "Column \"{}\" is {}.", field.name,
            is_identity ? "an identity column defined as GENERATED ALWAYS" : "a generated column"))
        .with_hint(is_identity ? "An INSERT may say OVERRIDING SYSTEM VALUE." : "");
  }
  return located(offset,
                 [&] { return cast_for_column(scope_.binder, std::move(value), field, offset); });
}

Expr Target::assign(const syntax::TargetColumn& column, Expr whole, Expr value) const {
  if (column.subscripts.empty()) return value;
  const Type type = whole.type;
  std::vector<Expr> arguments{std::move(whole), std::move(value)};
  for (const syntax::Expr& subscript : column.subscripts) {
    arguments.push_back(cast_for_clause(scope_.binder, bind_expr(scope_, subscript, {"subscripts"}),
                                        TypeId::int4, "array subscript", subscript.offset));
  }
  return internal_call("kleene.assign", std::move(arguments), type);
}

RowValues Target::inserted_row(std::span<const syntax::TargetColumn> columns,
                               std::vector<Expr> values, syntax::Overriding overriding) const {
  RowValues row;
  for (const ColumnDefinition& column : table_->columns) {
    row.push_back(constant_expr(null_word, column.type));
  }
  WrittenColumns written(row.size());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const std::uint32_t place = place_of(columns[i]);
    if (overriding == syntax::Overriding::user_value &&
        table_->columns[place].source != ColumnSource::plain) {
      continue;
    }
    written.add(place, columns[i]);
    row[place] = assign(columns[i], std::move(row[place]), std::move(values[i]));
  }
  for (std::uint32_t place = 0; place < row.size(); ++place) {
    if (!written.has(place)) row[place] = default_of(place);
  }
  return row;
}

RowValues Target::updated_row(RowValues row,
                              std::span<const syntax::Assignment> assignments) const {
  constexpr auto plainly = syntax::Overriding::nothing;
  WrittenColumns written(row.size());
  const auto set = [&](const syntax::TargetColumn& column, Expr value) {
    const std::uint32_t place = place_of(column);
    if (!written.add(place, column)) {
      throw Error(sqlstate::syntax_error,
                  fmt::format("multiple assignments to same column \"{}\"", column.name.text))
          .at(column.name.offset);
    }
    row[place] = assign(column, std::move(row[place]), std::move(value));
  };
  for (const auto& [columns, value, from_subquery] : assignments) {
    if (!from_subquery) {
      set(columns[0], bind_value(columns[0], value, {"UPDATE"}, plainly));
      continue;
    }
    std::vector<Expr> values = bind_row_subquery(scope_, *value.as<syntax::Subquery>()->query);
    if (values.size() != columns.size()) {
      throw Error(sqlstate::syntax_error, "number of columns does not match number of values")
          .at(value.offset);
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
      set(columns[i], fit_value(columns[i], std::move(values[i]), value.offset, plainly));
    }
  }
  return row;
}

RowValues Target::define(RowValues row, QueryPlan& plan) const {
  for (const bool generated : {false, true}) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      const ColumnDefinition& column = table_->columns[i];
      if ((column.source == ColumnSource::generated) != generated) continue;
      if (generated) row[i] = on_row(bind_column_value(scope_.binder, *table_, i), row);
      row[i] = scope_.plans().read(scope_.define(plan, std::move(row[i]), column.name));
    }
  }
  return row;
}

}  // namespace kleene::engine::inline sql
