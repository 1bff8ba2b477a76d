#include "database/views/over_tables.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "database/views/source_files.h"
#include "datalog/frontend/compile.h"
#include "values/cast.h"
#include "values/functors/number_text.h"
#include "values/text/ascii.h"
#include "values/text/plural.h"

namespace kleene::engine::inline database {
namespace {

Error first_with_the_rest(std::vector<Error> errors) {
  Error first = std::move(errors[0]);
  for (const Error& other : std::span(errors).subspan(1)) {
    const FilePosition& place = *other.position;
    first.detail += fmt::format("{}{}:{}:{}: {}", first.detail.empty() ? "" : "\n", place.file,
                                place.line, place.column, other.message);
  }
  return first;
}

Expr sql_cast(Expr value, const Type& to) {
  const Function* function = find_cast(value.type, to, CastContext::explicit_)->function;
  if (function != nullptr) return call_expr(*function, {std::move(value)}, to);
  value.type = to;
  return value;
}

bool column_fits(TypeId column, TypeId attribute) {
  const bool is_integer =
      column == TypeId::int2 || column == TypeId::int4 || column == TypeId::int8;
  const bool is_fraction =
      column == TypeId::float4 || column == TypeId::float8 || column == TypeId::numeric;
  return attribute == TypeId::text || (is_integer && attribute != TypeId::term) ||
         (is_fraction && attribute == TypeId::float8);
}

Expr from_sql(Expr value, const Type& attribute) {
  if (attribute.id != TypeId::uint8) {
    value = sql_cast(std::move(value), attribute.id);
    value.type = attribute;
    return value;
  }
  // Through text, which refuses a negative number.
  return call_expr(builtin("datalog.to_unsigned", {TypeId::text}),
                   {sql_cast(std::move(value), TypeId::text)}, attribute);
}

Expr to_sql(Expr value) {
  const TypeId id = value.type.id;
  value.type = id;
  if (id != TypeId::uint8 && id != TypeId::term) return value;
  value = sql_cast(std::move(value), TypeId::text);
  return id == TypeId::term ? value : sql_cast(std::move(value), TypeId::numeric);
}

Rule rule_over_table(Program& program, RelationId input, const CatalogObject& named,
                     const CatalogObject& table) {
  const std::vector<Field> attributes = program[input].columns;
  Rule rule{input};
  const RelationId stored =
      program.add(Relation{table.full_name().text(), table.fields(), Stored{table.key()}});
  const std::vector<Expr> values = frontend::add_atom(rule, program, stored);
  for (const Field& column : named.columns) {
    const Expr& value =
        values[&named == &table ? rule.head.size() : *table.find_column(column.name)];
    const Field& attribute = attributes[rule.head.size()];
    if (!column_fits(value.type.id, attribute.type.id)) {
      throw Error(sqlstate::datatype_mismatch,
                  fmt::format("attribute {} of input {} is a {}, but its column has type {}",
                              attribute.name, program[input].name,
                              datalog_type_name(attribute.type.id), type_name(value.type)));
    }
    rule.conditions.push_back(not_null_expr(value));
    rule.head.push_back(from_sql(value, attribute.type));
  }
  return rule;
}

// Defines the Stored relation `input` by a rule over each of the tables that it returns.
std::vector<ObjectPointer> read_from_tables(Program& program, RelationId input,
                                            const TableEnvironment& environment) {
  const std::string declared = program[input].name;
  std::vector<ObjectPointer> tables = environment.find_tables(declared);
  if (tables.empty()) tables = environment.find_tables(ascii_lower(declared));
  if (tables.empty()) {
    throw Error(sqlstate::undefined_table,
                fmt::format("input {} needs a table of that name", declared));
  }
  const std::size_t attributes = program[input].columns.size();
  if (tables[0]->columns.size() != attributes) {
    throw Error(sqlstate::datatype_mismatch,
                fmt::format("input {} has {}, but its table has {}", declared,
                            counted(attributes, "attribute"),
                            counted(tables[0]->columns.size(), "column")));
  }
  Derived derived;
  for (const ObjectPointer& table : tables) {
    derived.rules.push_back(rule_over_table(program, input, *tables[0], *table));
  }
  program[input].definition = std::move(derived);
  return tables;
}

RelationId with_sql_types(Program& program, RelationId rows) {
  Rule rule{static_cast<RelationId>(program.relations.size())};
  Relation converted{program[rows].name, program[rows].columns};
  bool differs = false;
  for (const Expr& value : frontend::add_atom(rule, program, rows)) {
    rule.head.push_back(to_sql(value));
    converted.columns[rule.head.size() - 1].type = rule.head.back().type;
    differs |= rule.head.back() != value;
  }
  converted.definition = Derived{.rules = {std::move(rule)}};
  return differs ? program.add(std::move(converted)) : rows;
}

}  // namespace

TableProgram compile_over_tables(std::string name, std::string source, Context& context,
                                 const TableEnvironment& environment) {
  frontend::CompileOptions options{.host_functions = environment.find_functions,
                                   .keeps_text = true};
  if (environment.file_access) options.preprocessor.read_file = read_included_file;
  frontend::Compiled compiled =
      frontend::compile(std::move(name), std::move(source), options, context);
  if (!compiled.errors.empty()) throw first_with_the_rest(std::move(compiled.errors));
  for (const Error& warning : compiled.warnings) {
    if (context.warn) context.warn(warning.message);
  }

  TableProgram result{.program = std::move(compiled.program), .source = std::move(compiled.text)};
  Program& program = result.program;
  for (RelationId id = 0, end = program.relations.size(); id < end; ++id) {
    if (program[id].as<Stored>() == nullptr) continue;
    const std::vector<ObjectPointer> tables = read_from_tables(program, id, environment);
    result.named.push_back(tables[0]->id);
    result.inputs.insert(result.inputs.end(), tables.begin(), tables.end());
  }
  for (const frontend::DeclaredRelation& relation : compiled.schema->relations()) {
    if (relation.outputs.empty()) continue;
    program.outputs.push_back(
        {with_sql_types(program, compiled.relations[relation.id].rows), false});
    result.outputs.push_back(relation.name());
  }
  return result;
}

}  // namespace kleene::engine::inline database
