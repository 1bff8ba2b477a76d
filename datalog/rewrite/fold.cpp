// Merges a relation's rule into the rules that read it.
//
//   near(a, b) :- road(a, b, km), km < 5.
//   out(b) :- start(a), near(a, b).         ==>   out(b) :- start(a), road(a, b, km), km < 5.
//
// Unsound for a volatile rule, whose rows must be computed once, and for a set whose reader would
// see the duplicates. A relation with several readers stays unless it only renames another.
#include <fmt/core.h>

#include <algorithm>
#include <iterator>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/simplify.h"

namespace kleene::engine::inline datalog {
namespace {

// Folding copies rules. These keep its cost linear in a long chain of relations.
constexpr std::size_t largest_folded = 400;
constexpr std::size_t most_folded_atoms = 16;
constexpr std::size_t most_spliced_rules = 16;

template <typename T>
void insert_all(std::vector<T>& into, std::size_t place, std::vector<T>& items) {
  into.insert(into.begin() + static_cast<std::ptrdiff_t>(place),
              std::make_move_iterator(items.begin()), std::make_move_iterator(items.end()));
}

bool has_failing_condition(const Rule& rule) {
  return std::ranges::any_of(rule.conditions, [](const Expr& condition) {
    return failure_of(condition) == Failure::domain;
  });
}

// `reader`, with the body of `definition` in place of a positive atom.
Rule with_body(Rule reader, std::size_t index, const Rule& definition) {
  Rule inner = import_variables(reader, definition);
  const Atom atom = std::move(reader.atoms[index]);
  for (std::size_t c = 0; c < atom.arguments.size(); ++c) {
    if (atom.arguments[c] == wildcard) continue;
    inner.conditions.push_back(
        binary_expr(ExprKind::same, reader.variable(atom.arguments[c]), std::move(inner.head[c])));
  }
  reader.atoms.erase(reader.atoms.begin() + static_cast<std::ptrdiff_t>(index));
  insert_all(reader.atoms, index, inner.atoms);
  insert_all(reader.generators, 0, inner.generators);
  insert_all(reader.conditions, 0, inner.conditions);
  if (reader.origin.empty()) reader.origin = std::move(inner.origin);
  return reader;
}

// Points an atom that is not positive at the one atom of `definition`.
void look_through(Rule& reader, std::size_t index, const Rule& definition) {
  Rule inner = import_variables(reader, definition);
  Atom& atom = reader.atoms[index];
  for_each_root(reader, [&](Expr& root) {
    substitute(root, [&](VariableId variable) {
      const auto column = column_holding(atom, variable);
      return column ? &inner.head[*column] : nullptr;
    });
  });
  atom.relation = inner.atoms[0].relation;
  atom.arguments = std::move(inner.atoms[0].arguments);
  insert_all(atom.conditions, 0, inner.conditions);
}

class Folder {
 public:
  explicit Folder(Rewriting& rewriting)
      : rewriting_(rewriting),
        program_(rewriting.program),
        strata_(rewriting.strata()),
        has_recursion_(rewriting.has_recursion()) {
    for (RelationId id = 0; id < program_.relations.size(); ++id) {
      readers_.push_back(rewriting.reads(id).size());
    }
  }

  bool run() {
    for (const Stratum& stratum : strata_.strata) {
      for (const RelationId id : stratum.relations) {
        if (program_[id].as<Derived>() != nullptr) fold_into(id);
      }
    }
    return folds_ > 0;
  }

 private:
  void fold_into(RelationId reader) {
    const std::size_t folds = folds_;
    std::vector<Rule> pending = std::exchange(rewriting_.rules(reader), {});
    std::ranges::reverse(pending);
    while (!pending.empty()) {
      Rule rule = std::move(pending.back());
      pending.pop_back();
      if (can_splice(rule)) {
        splice(rule, pending);
        continue;
      }
      for (std::size_t a = 0; a < rule.atoms.size();) {
        if (!try_fold(rule, a)) ++a;
      }
      program_.add(std::move(rule));
    }
    if (folds_ > folds) simplify(rewriting_, reader);
  }

  // What holds of every relation that may be folded into `reader`.
  const Derived* candidate(const Rule& reader, const Atom& atom) const {
    const RelationId id = atom.relation;
    const Relation& relation = program_[id];
    const auto* derived = relation.as<Derived>();
    if (derived == nullptr || derived->keeps > Keeps::set || id == reader.relation) return nullptr;
    // The evaluator may want to fill it a batch at a time, if the outer rows are a recursion's.
    if (relation.is_correlation && has_recursion_ && strata_.local_to[id].empty()) return nullptr;
    if (relation.folding == Folding::never || derived->rules.size() > most_spliced_rules) {
      return nullptr;
    }
    if (strata_.is_recursive(id) && (strata_.reads_last_round[id] || relation.is_cte ||
                                     readers_[id] > 1 || !strata_.together(id, reader.relation))) {
      return nullptr;
    }
    if (derived->keeps == Keeps::set &&
        !(ignores_duplicates(reader, atom) && has_word_equality(relation.columns))) {
      return nullptr;
    }
    return is_plain(relation) ? derived : nullptr;
  }

  bool ignores_duplicates(const Rule& reader, const Atom& atom) const {
    if (atom.mode == AtomMode::exists || atom.mode == AtomMode::absent) return true;
    return program_[reader.relation].as<Derived>()->keeps != Keeps::bag &&
           volatility_of(reader) != Volatility::volatile_;
  }

  bool is_wanted(RelationId id) const {
    return readers_[id] == 1 || program_[id].folding == Folding::always;
  }

  bool is_small(const Rule& reader, const Rule& definition) const {
    return strata_.reads_last_round[reader.relation] || size_of(definition) <= largest_folded;
  }

  // A rule that reads nothing but a union becomes a rule per branch.
  bool can_splice(const Rule& reader) const {
    if (reader.atoms.size() != 1 || !reader.atoms[0].is_positive()) return false;
    const RelationId id = reader.atoms[0].relation;
    const Derived* derived = candidate(reader, reader.atoms[0]);
    if (derived == nullptr || derived->rules.size() == 1 || readers_[id] > 1) return false;
    if (!reader.generators.empty() || size_of(reader) > largest_folded / 4) return false;
    // A branch that is computed in each round must still be, as a rule by itself.
    const auto is_as_local = [&](const Atom& atom) {
      return strata_.local_to[atom.relation] == strata_.local_to[id];
    };
    return std::ranges::all_of(derived->rules, [&](const Rule& branch) {
      return is_small(reader, branch) &&
             (strata_.local_to[id].empty() || std::ranges::any_of(branch.atoms, is_as_local));
    });
  }

  void splice(const Rule& reader, std::vector<Rule>& pending) {
    const RelationId id = reader.atoms[0].relation;
    const std::vector<Rule>& branches = rewriting_.rules(id);
    for (std::size_t b = branches.size(); b-- > 0;) {
      pending.push_back(with_body(reader, 0, branches[b]));
    }
    count_fold(id);
  }

  bool try_fold(Rule& reader, std::size_t index) {
    const Atom& atom = reader.atoms[index];
    const RelationId id = atom.relation;
    const Derived* derived = candidate(reader, atom);
    if (derived == nullptr || derived->rules.size() != 1) return false;
    const Rule& definition = derived->rules[0];
    // A set that drops columns may be far smaller than what it reads.
    const bool is_free = only_selects_columns(definition) &&
                         (derived->keeps == Keeps::bag ||
                          definition.variables.size() == definition.atoms[0].arguments.size());
    if (!is_free && !(is_wanted(id) && is_small(reader, definition))) return false;
    if (atom.is_positive()) {
      if (!is_free && !suits_join(reader, definition, derived->keeps)) return false;
      reader = with_body(std::move(reader), index, definition);
    } else {
      if (!suits_lookup(atom, definition)) return false;
      look_through(reader, index, definition);
    }
    count_fold(id);
    return true;
  }

  // Among other atoms, a set would no longer shrink the join, a generator would run again for each
  // of their rows, and a condition that can fail would wait for the join that it may guard.
  static bool suits_join(const Rule& reader, const Rule& definition, Keeps keeps) {
    if (reader.atoms.size() == 1 && reader.generators.empty()) return true;
    if (keeps == Keeps::set || has_failing_condition(definition)) return false;
    return definition.generators.empty() &&
           (definition.atoms.size() <= 1 || reader.atoms.size() == 1 ||
            reader.atoms.size() + definition.atoms.size() <= most_folded_atoms);
  }

  // Without a key to look up, the filter would run again for each row of the reader.
  static bool suits_lookup(const Atom& atom, const Rule& definition) {
    if (!reads_one_atom(definition)) return false;
    for (std::size_t c = 0; c < atom.arguments.size(); ++c) {
      if (atom.arguments[c] != wildcard && !definition.head[c].is_variable()) return false;
    }
    return definition.conditions.empty() || std::ranges::any_of(atom.conditions, is_equality);
  }

  void count_fold(RelationId id) {
    ++folds_;
    Relation& folded = program_[id];
    if (--readers_[id] > 0) {
      for_each_read(folded, [&](RelationId read) { ++readers_[read]; });
      return;
    }
    rewriting_.rules(id).clear();
    if (std::exchange(folded.is_cte, false)) {
      rewriting_.note(fmt::format("CTE {} is folded into what reads it", folded.name));
    }
  }

  Rewriting& rewriting_;
  Program& program_;
  const Strata& strata_;
  bool has_recursion_;
  std::vector<std::size_t> readers_;
  std::size_t folds_ = 0;
};

}  // namespace

bool fold_relations(Rewriting& rewriting) { return Folder(rewriting).run(); }

}  // namespace kleene::engine::inline datalog
