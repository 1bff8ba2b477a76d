// CREATE TABLE with a list of columns.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "database/ddl/attachments.h"
#include "database/ddl/columns.h"
#include "database/ddl/constraints.h"
#include "database/ddl/families.h"
#include "database/ddl/names.h"
#include "database/ddl/sequence_options.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "sql/change/row_expressions.h"
#include "sql/change/target.h"
#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline database {
namespace {

using syntax::TableConstraint;

// Builds a table in three passes, since a default or a constraint may name any column, and a
// foreign key any of the table's own keys.
class TableBuilder {
 public:
  TableBuilder(const syntax::CreateTable& create, CatalogObject table, StatementContext& statement)
      : create_(create), statement_(statement), table_(std::move(table)) {}

  void build() {
    std::vector<ObjectId> parents;
    for (const syntax::TableName& name : create_.parents) {
      const ObjectPointer parent = require_table(name, statement_);
      parents.push_back(parent->id);
      inherit_definitions(table_, *parent);
    }
    if (create_.of_type) take_attributes(*create_.of_type);
    inherited_ = table_.columns.size();
    std::vector<std::size_t> first_columns;
    for (const auto& element : create_.elements) {
      first_columns.push_back(table_.columns.size());
      std::visit([&](const auto& clause) { declare(clause); }, element);
    }
    table_.as<TableDefinition>()->partition_key = create_.partition_key;
    check_column_names(table_);
    table_.as<TableDefinition>()->rows = std::make_shared<Table>(statement_.heap(), table_.types());
    store(table_, statement_);
    for (std::size_t i = 0; i < first_columns.size(); ++i) {
      if (const auto* column = std::get_if<syntax::ColumnClause>(&create_.elements[i])) {
        const std::size_t place = *table_.find_column(column->name.text);
        if (place >= inherited_ || column->value || column->source != ColumnSource::plain) {
          set_column_value(table_, place, *column, statement_);
        }
      }
      if (const auto* like = std::get_if<syntax::LikeClause>(&create_.elements[i])) {
        copy_rules(*like, first_columns[i]);
      }
    }
    store(table_, statement_);
    using Kind = TableConstraint::Kind;
    for (const TableConstraint* constraint : constraints_) {
      const bool repeats_parent =
          !constraint->name.empty() && has_constraint(table_, constraint->name);
      if (constraint->kind == Kind::check && !repeats_parent)
        checks_.emplace_back(*constraint).validate = true;
    }
    add_checks(table_, checks_, statement_);
    for (const Kind kind :
         {Kind::not_null, Kind::primary_key, Kind::unique, Kind::foreign_key, Kind::other}) {
      for (const TableConstraint* constraint : constraints_) {
        if (constraint->kind == kind) add(*constraint);
      }
    }
    if (!create_.partition_key.empty()) check_partition_key(table_, statement_);
    for (const ObjectId parent : parents)
      adopt(parent, table_.id, create_.partition_bound, statement_);
  }

 private:
  void take_attributes(const syntax::TableName& name) {
    const ObjectPointer type = find_named({name}, ObjectKind::type, false, statement_);
    if (type->kind() != ObjectKind::type || !type->as<TypeDefinition>()->is_composite) {
      throw Error(sqlstate::wrong_object_type,
                  fmt::format("type {} is not a composite type", type->sql()));
    }
    table_.columns = type->columns;
  }

  void declare(const TableConstraint& constraint) { constraints_.push_back(&constraint); }

  void declare(const syntax::ColumnClause& clause) {
    for (const TableConstraint& constraint : clause.constraints) declare(constraint);
    const std::optional<std::uint32_t> place =
        clause.type.name.empty() ? require_column(table_, clause.name.text)
        : inherited_ > 0         ? table_.find_column(clause.name.text)
                                 : std::nullopt;
    if (!place || *place >= inherited_)
      return table_.columns.push_back(column_from(clause, statement_));
    ColumnDefinition& column = table_.columns[*place];
    column.not_null |= clause.not_null;
    column.inherited = false;
    if (clause.type.name.empty() || column_from(clause, statement_).type == column.type) return;
    throw Error(sqlstate::datatype_mismatch,
                fmt::format("column \"{}\" has a type conflict", column.name))
        .at(clause.name.offset);
  }

  void declare(const syntax::LikeClause& like) {
    for (const ColumnDefinition& column : find_object(like.table, false, statement_)->columns) {
      require_storable(column);
      table_.columns.push_back({column, column.not_null});
      table_.columns.back().domain = column.domain;
    }
  }

  void add(TableConstraint constraint) {
    constraint.validate = true;
    // As in PostgreSQL, a key that repeats another adds nothing.
    const auto is_same = [&](const IndexDefinition& index) {
      return table_.column_names(index.columns) == constraint.columns && index.is_constraint() &&
             index.nulls_distinct == constraint.nulls_distinct;
    };
    if (constraint.kind == TableConstraint::Kind::unique && constraint.name.empty() &&
        std::ranges::any_of(table_.as<TableDefinition>()->indexes, is_same)) {
      return;
    }
    located(constraint.offset, [&] { add_constraint(table_, constraint, statement_); });
  }

  void copy_rules(const syntax::LikeClause& like, std::size_t first_column) {
    const ObjectPointer model = find_object(like.table, false, statement_);
    const auto* rules = model->as<TableDefinition>();
    if (rules == nullptr) return;
    for (std::size_t i = 0; i < model->columns.size(); ++i) {
      const ColumnDefinition& original = model->columns[i];
      ColumnDefinition& column = table_.columns[first_column + i];
      const bool is_generated = original.source == ColumnSource::generated;
      if (!(original.is_identity() ? like.identity
            : is_generated         ? like.generated
                                   : like.defaults)) {
        continue;
      }
      column = original;
      column.inherited = false;
      if (original.is_identity()) column.expression = copy_sequence(*model, column);
    }
    for (std::size_t i = 0; like.constraints && i < rules->checks.size(); ++i) {
      const CheckConstraint& check = rules->checks[i];
      checks_.push_back({.name = check.name,
                         .check = syntax::WrittenExpr{syntax::parse_expression(check.expression),
                                                      check.expression}});
    }
    for (std::size_t i = 0; like.indexes && i < rules->indexes.size(); ++i) {
      IndexDefinition index = rules->indexes[i];
      index.name.clear();
      index.hashes = std::make_shared<KeyHashes>();
      for (std::uint32_t& column : index.columns) column += first_column;
      add_index(table_, std::move(index), statement_);
    }
    for (const Attachment& recorded : model->attachments) {
      if (!recorded.lack.empty()) copy_recorded(like, recorded);
    }
  }

  void copy_recorded(const syntax::LikeClause& like, const Attachment& original) {
    const TokenList tokens(original.after);
    if (original.kind == Attachment::Kind::index) {
      if (!like.indexes) return;
      const syntax::CreateIndex index{.unique = original.events != 0,
                                      .sql = std::string(tokens.text(0, tokens.size()))};
      return record_index(table_, invent_name(table_, {}, "idx", statement_.catalog()), index,
                          original.lack, statement_);
    }
    constexpr std::size_t start = 3;  // After ADD CONSTRAINT and the name.
    const bool is_check = tokens[start].is("check");
    if (is_check ? !like.constraints : !like.indexes || !tokens[start].is("exclude")) return;
    record_constraint(
        table_, is_check ? original.name : invent_name(table_, {}, "excl", statement_.catalog()),
        std::string(tokens.text(start, tokens.size())), original.lack, statement_);
  }

  std::string copy_sequence(const CatalogObject& model, const Field& column) {
    const ObjectPointer original = statement_.catalog().owned_sequence(model.id, column.name);
    const SequenceDefinition& sequence = *original->as<SequenceDefinition>();
    const std::vector<syntax::Option> options = {
        {"start", {std::to_string(sequence.start)}},
        {"increment", {std::to_string(sequence.increment)}},
        {"minvalue", {std::to_string(sequence.minimum)}},
        {"maxvalue", {std::to_string(sequence.maximum)}},
        {"cycle", {sequence.cycles ? "true" : "false"}}};
    return create_column_sequence(table_, column, options, statement_);
  }

  const syntax::CreateTable& create_;
  StatementContext& statement_;
  CatalogObject table_;
  std::size_t inherited_ = 0;  // How many of its columns, the first ones, come from parents.
  std::vector<const TableConstraint*> constraints_;
  std::vector<TableConstraint> checks_;
};

}  // namespace

void create_table(const syntax::CreateTable& create, StatementContext& statement) {
  std::optional<CatalogObject> table = new_relation(create, statement);
  if (!table) return;
  if (create.is_tuned)
    statement.notice("skipping storage options: they only tune how PostgreSQL stores");
  TableBuilder(create, std::move(*table), statement).build();
}

}  // namespace kleene::engine::inline database
