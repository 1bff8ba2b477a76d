// Short ways to write the rules that spreading a program adds.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog::cluster {

using Exprs = std::vector<Expr>;

Exprs picked(std::span<const Expr> values, std::span<const ColumnId> columns);
Expr bigint_expr(Word value);
Expr cast_expr(Expr value, const Type& to);

// The bucket of the key, by value, and `shift` places on. By default, among the stage's buckets.
Expr bucket_expr(Exprs key, Expr shift = bigint_expr(0));
Expr bucket_expr(Exprs key, Expr shift, Expr buckets);

// Adds an atom whose `columns` match `values`, NULL included. Returns a variable for each column.
Exprs add_read(Rule& rule, const Program& program, RelationId relation,
               AtomMode mode = AtomMode::positive, std::span<const ColumnId> columns = {},
               std::span<const Expr> values = {});
// The same, for its first columns.
Exprs add_match(Rule& rule, const Program& program, RelationId relation, const Exprs& values,
                AtomMode mode = AtomMode::positive);

// Gives each wildcard of the atom a variable. Returns all its arguments.
Exprs name_arguments(Rule& rule, std::size_t atom, const Program& program);

// With no rules.
RelationId add_like(Program& program, RelationId model, Derived keeps = {});
void add_rule(Program& program, RelationId relation, Rule rule);
// With just that rule, whose head gives the columns.
RelationId add_defined(Program& program, std::string name, Rule rule, Derived keeps = {});

// A rule that copies the relation's rows. `copy_columns` copies some columns.
Rule copy_rule(const Program& program, RelationId relation);
Rule copy_columns(const Program& program, RelationId relation, std::span<const ColumnId> columns);

// What the relation keeps, without its rules.
Derived keeps_of(const Relation& relation);

// The columns in which two rows must agree, if one is to take the other's place.
std::vector<ColumnId> identity_columns(const Relation& relation);

}  // namespace kleene::engine::inline datalog::cluster
