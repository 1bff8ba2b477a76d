// The rule IR. SQL and Datalog both lower to a Program, and the evaluator runs nothing else.
//
// Recursion has two forms. Rules that read each other's relations mean their least fixpoint; such a
// cycle passes only through positive atoms, and never through an operator. SQL's working table is a
// LastRound relation: the rules of `r` that depend on LastRound{r} run once per round, until a
// round adds nothing, and every relation between the two is round-local: computed afresh each
// round.
//
// A relation is computed only if something reads it, and at most once (or once per round).
//
// Order: a relation's rows come rule by rule, and round by round. A rule with one positive atom
// keeps that atom's order, and a rule that reads a recursion or a Sort keeps that atom's order when
// the order can be seen.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "datalog/ir/operators.h"
#include "datalog/ir/rule.h"

namespace kleene::engine::inline datalog {

// What a relation does with the rows that its rules derive.
enum class Keeps : std::uint8_t {
  bag,     // All of them.
  set,     // The first of each that are equal, where NULL equals NULL.
  best,    // Per value of its key, the row with the least or greatest `Best::column`.
  choice,  // Each row that agrees with no earlier one on any of `Derived::choice_keys`.
  // Two columns. A derived row (x, y) joins the classes of x and y, and the relation holds one row
  // (member, leader) per member. So "x is equivalent to y" is read as r(x, l), r(y, l).
  classes,
};

struct Best {
  ColumnId column = 0;
  bool greatest = false;  // Either way, NULL is the worst value.
  // With a better value in its body a rule still fires, and the value in its head is no worse.
  bool monotone = false;
  bool strict = false;  // The value in its head is then strictly better.
  // Only during the rewrites: the values that must get a key of their own. See special_values.h.
  bool nulls_apart = false;
  bool non_finite_apart = false;
  // Only during the rewrites: no reader can tell if a row goes for a better one that it reads
  // alike.
  bool only_best_is_read = false;

  // Columns that are no part of the key: the row that brought the best value supplies them. Of rows
  // with equal values, the first in the order of `ties` does, and then the first to come.
  std::vector<ColumnId> payload;
  std::vector<SortKey> ties;
  // A boolean column. No reader needs a row that is worse than one in which it is true, nor any row
  // that follows from such a row.
  std::optional<ColumnId> goal;

  bool is_key(ColumnId other) const {
    return other != column && std::ranges::count(payload, other) == 0;
  }
};

// Says that a bag's one reader needs only the first rows of each partition. The evaluator may leave
// out any others. Only `made_lazy` adds these.
struct FirstRows {
  std::vector<ColumnId> partition;
  std::vector<SortKey> order;
  std::vector<Expr> counts;  // Bigints with no variables. Their sum is how many; NULL means all.
  bool with_ties = false;
};

// Defined by rules.
struct Derived {
  Keeps keeps = Keeps::bag;
  Best best;
  std::vector<std::vector<ColumnId>> choice_keys;
  std::optional<std::size_t> size_limit;  // Its recursion stops once it has this many rows.
  std::vector<Rule> rules;
  std::optional<FirstRows> first_rows;
  // Up to 20 bigints and numerics of a bag. Rows that agree in its other columns, and in the signs
  // of these, may be replaced by one row with their sums.
  std::vector<ColumnId> summed;
};

// A table, a materialized view or a file of facts, which the caller supplies by name. A bag.
struct Stored {
  std::string name;
  bool with_row_id = false;  // One more column, a bigint, holds each row's RowId.
};

// Constant rows, one after another. A bag.
struct Facts {
  std::size_t rows = 0;
  std::shared_ptr<const std::vector<Word>> words;
};

// The rows that the last round added to `of`.
struct LastRound {
  RelationId of = 0;
};

// The rows of `answer`, computed afresh for each batch of `input`, which it reads as this
// relation's LastRound. Only `made_lazy` makes these, after the other rewrites.
struct BatchedApply {
  RelationId input = 0;
  RelationId answer = 0;
};

// Whether rewrites may merge a relation into its readers.
enum class Folding : std::uint8_t {
  automatic,
  never,   // MATERIALIZED
  always,  // NOT MATERIALIZED: into every reader, unless it is volatile or recursive.
};

struct Relation {
  std::string name;  // For people. It need not be unique.
  std::vector<Field> columns;
  std::variant<Derived, Stored, Facts, LastRound, BatchedApply, Aggregate, Window, Sort> definition;
  Folding folding = Folding::automatic;
  bool is_cte = false;  // EXPLAIN says whether it was folded.
  // It holds the outer values for which a subquery is wanted. The answer for one value does not
  // depend on which others are there.
  bool is_correlation = false;

  template <typename Definition>
  const Definition* as() const {
    return std::get_if<Definition>(&definition);
  }
  template <typename Definition>
  Definition* as() {
    return std::get_if<Definition>(&definition);
  }
};

struct Output {
  RelationId relation = 0;
  bool ordered = true;  // Whether the caller can see the order of its rows.
};

struct Program {
  std::vector<Relation> relations;
  // What the caller will read. Rewrites keep each output's place here, its columns and its rows,
  // but may renumber relations.
  std::vector<Output> outputs;
  std::vector<std::string> notes;  // What the rewrites did or declined to do, for EXPLAIN.

  RelationId add(Relation relation);
  void add(Rule rule);  // To its relation, which must be Derived.

  const Relation& operator[](RelationId id) const { return relations[id]; }
  Relation& operator[](RelationId id) { return relations[id]; }
};

std::vector<Type> types_of(const Relation& relation);
std::vector<ColumnId> all_columns(std::size_t width);  // 0, 1, 2 and so on.

// Whether its rows come from outside the program: it is Stored, or Facts.
bool is_given(const Relation& relation);

// Whether a row that the relation keeps is in it for good.
bool only_grows(const Derived& derived);

// The input of an Aggregate, a Window or a Sort.
std::optional<RelationId> operator_input(const Relation& relation);

// Calls `visit` on the relation's Aggregate, Window or Sort, if it has one.
template <typename Visit>
void visit_operator(Relation& relation, const Visit& visit) {
  if (auto* aggregate = relation.as<Aggregate>()) visit(*aggregate);
  if (auto* window = relation.as<Window>()) visit(*window);
  if (auto* sort = relation.as<Sort>()) visit(*sort);
}

// Calls `visit` once per atom or operator through which `relation` reads another. A LastRound reads
// nothing.
void for_each_read(const Relation& relation, FunctionRef<void(RelationId)> visit);

// The same for a relation that is no BatchedApply, where `visit` may change what is read.
void change_reads(Relation& relation, FunctionRef<void(RelationId&)> visit);

// Per relation, whether one of `roots` is it, or reads it however indirectly.
std::vector<bool> needed_by(const Program& program, std::span<const Output> roots);

// Drops the relations that no output needs, and renumbers the rest.
void drop_unread(
    Program& program, FunctionRef<void(const Relation&)> dropped = [](const Relation&) {});

// Marks every constant, for a program that outlives a heap collection.
void mark_constants(const Program& program, MarkValue mark);

}  // namespace kleene::engine::inline datalog
