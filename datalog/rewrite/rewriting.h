// A program in the middle of being rewritten, with who reads what.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "datalog/ir/strata.h"
#include "datalog/rewrite/rewrite.h"

namespace kleene::engine::inline datalog {

// One place where a relation is read.
struct Read {
  enum class By : std::uint8_t { atom, operator_, output };
  By by = By::atom;
  RelationId reader = 0;  // For an output, the relation itself.
  std::size_t rule = 0;
  std::size_t atom = 0;
};

// `strata` and `reads` describe the program as it was at the last `refresh`.
class Rewriting {
 public:
  Rewriting(Program& rewritten, Context& constants, const RewriteOptions& settings);

  // Drops the relations that no output needs, and looks at the rest again.
  void refresh();

  const Strata& strata() const { return *strata_; }
  std::span<const Read> reads(RelationId relation) const { return reads_[relation]; }
  // Those from other strata.
  std::vector<Read> outside_reads(RelationId relation) const;
  bool has_recursion() const;
  // Per relation: whether it is a recursion or a last round, or reads one, however indirectly.
  std::vector<bool> reads_recursion() const;

  // Whether the relation is on a cycle of rules that mean a plain least fixpoint: they are all
  // `is_plain`, and none reads a last round.
  bool is_fixpoint(RelationId relation) const;
  // Whether it is such a cycle by itself.
  bool is_lone_fixpoint(RelationId relation) const;
  // The atom through which such a relation reads itself, if there is just one.
  std::optional<Read> only_step(RelationId relation) const;

  std::vector<Rule>& rules(RelationId relation) { return program[relation].as<Derived>()->rules; }
  Rule& rule(const Read& read) { return rules(read.reader)[read.rule]; }
  Atom& atom(const Read& read) { return rule(read).atoms[read.atom]; }

  bool is_enabled(std::string_view rewrite) const { return !options.disabled.contains(rewrite); }
  void note(std::string text) { program.notes.push_back(std::move(text)); }

  Program& program;
  Context& context;
  const RewriteOptions& options;

 private:
  std::optional<Strata> strata_;
  std::vector<std::vector<Read>> reads_;
};

// Per relation: whether it is the recursion, reads it however indirectly, or lasts only a round.
std::vector<bool> resting_on(const Rewriting& rewriting, RelationId recursion);

// Puts a copy between the relation and each operator that reads it.
void read_through_copies(Rewriting& rewriting, RelationId relation);

// Adds a last column to a relation that only atoms read. They ignore it.
void add_column(Rewriting& rewriting, RelationId relation, Field column,
                FunctionRef<Expr(Rule&)> value_in);

// The value in a column of the head, as a leaf that other columns can use without computing it
// again.
Expr head_variable(Rule& rule, ColumnId column, const std::string& name);

// Adds a bag with the same rows.
RelationId add_copy(Program& program, RelationId of);

// Whether the relation is a bag, a set or a keyed relation whose rows follow from its rules alone,
// however often and in whatever order those run.
bool is_plain(const Relation& relation);

// Whether rows can be compared at all, as those with json cannot.
bool has_equality(std::span<const Field> columns);
// Whether all equal rows are the same words, so that it cannot matter which of them a set keeps.
bool has_word_equality(std::span<const Field> columns);

bool mentions(const Expr& expr, const Atom& atom);

// Whether the rule reads one atom, which holds each of its variables once.
bool reads_one_atom(const Rule& rule);
// Whether it also has no conditions, and only variables in its head.
bool only_selects_columns(const Rule& rule);

// The column of an operator's input that `column` copies, if dropping input rows by their value in
// it drops just the operator's rows with that value.
std::optional<ColumnId> separable_column(const Relation& relation, ColumnId column);

// The indexes of the rule's atoms that read its own stratum.
std::vector<std::size_t> recursive_atoms(const Strata& strata, const Rule& rule);

// Per column of a relation that is a cycle by itself: whether every recursive rule copies it to the
// head from the same column of all its recursive atoms.
std::vector<bool> preserved_columns(const Program& program, RelationId relation);

}  // namespace kleene::engine::inline datalog
