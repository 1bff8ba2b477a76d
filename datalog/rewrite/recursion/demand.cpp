// Computes only the part of a recursion that its readers look for: by constants, parameters, IN
// lists or joins to small relations. The values become a seed, which passes down through the
// relations in between.
//
//                                            want(a) :- few(a).
//   t(a, b) :- e(a, b).                      t(a, b) :- e(a, b), want(a).
//   t(a, c) :- t(a, b), e(b, c).       ==>   t(a, c) :- t(a, b), e(b, c).
//   out(b) :- few(a), t(a, b).               out(b) :- few(a), t(a, b).
//
// That serves a column that the recursion preserves; magic.h and reverse.h serve the others.
// Unsound unless every reader has a seed, and when a rule is volatile or sees a round as a whole.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "datalog/ir/expr_text.h"
#include "datalog/ir/uses.h"
#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/magic.h"
#include "datalog/rewrite/recursion/reverse.h"
#include "datalog/rewrite/recursion/sideways.h"
#include "datalog/rewrite/simplify.h"

namespace kleene::engine::inline datalog {
namespace {

// A relation may seed a recursion if the recursion's largest table is this many times its size.
constexpr double least_saving = 8;

// One read of the stratum from outside, and what is known before it.
struct Ask {
  RelationId relation = 0;
  Sideways sideways;
  std::vector<VariableId> arguments;  // Per column of the relation.
};

class DemandPass {
 public:
  explicit DemandPass(Rewriting& rewriting)
      : rewriting_(rewriting),
        program_(rewriting.program),
        strata_(rewriting.strata()),
        sizes_(rewriting),
        original_count_(program_.relations.size()),
        has_new_readers_(original_count_) {
    for (const Use& use : find_uses(program_, strata_)) may_not_end_.push_back(use.may_not_end);
  }

  bool run() {
    for (std::size_t s = strata_.strata.size(); s-- > 0;) {
      if (may_restrict(strata_.strata[s])) restrict(strata_.strata[s]);
    }
    for (const RelationId id : restricted_) simplify(rewriting_, id);
    simplify_added(original_count_);
    return !restricted_.empty();
  }

 private:
  bool may_restrict(const Stratum& stratum) const {
    const RelationId first = stratum.relations.front();
    if (std::isfinite(sizes_.rows(first)) || !strata_.local_to[first].empty()) return false;
    if (strata_.is_recursive(first) ? !rewriting_.is_fixpoint(first) : !is_plain(program_[first])) {
      return false;
    }
    return std::ranges::none_of(stratum.relations, [&](RelationId id) {
      return has_new_readers_[id] || program_[id].folding == Folding::never;
    });
  }

  void restrict(const Stratum& stratum) {
    asks_.clear();
    BoundColumns bound;
    for (const RelationId id : stratum.relations) {
      for (const Read& read : rewriting_.outside_reads(id)) {
        if (!add_ask(id, read)) return;
      }
      bound[id] = bound_columns(id);
      if (bound[id].empty()) return;
    }
    const RelationId first = stratum.relations.front();
    if (!stratum.cyclic) {
      for (const std::vector<ColumnId>& factor : factors_of(first, bound[first])) {
        guard_starts(first, factor, AtomMode::exists);
      }
      return;
    }
    std::vector<bool> preserved;
    if (stratum.relations.size() == 1) preserved = preserved_columns(program_, first);
    for (const ColumnId column : bound[first]) {
      if (preserved.empty() || !preserved[column]) continue;
      note(first, {column}, "starts only from");
      return guard_starts(first, {column}, AtomMode::positive);
    }
    // A recursion that may be endless needs all that is known. Any other is cheaper than a product.
    if (!may_not_end_[first]) {
      for (auto& [id, columns] : bound) columns = factors_of(id, columns).front();
    }
    if (is_anchored(stratum, preserved) || !settle_bound_columns(rewriting_, bound)) return;
    search_from_seeds(bound);
  }

  // An operator passes on what is asked of its keys, if it has one reader.
  bool add_ask(RelationId id, Read read) {
    if (read.by == Read::By::output) return false;
    const Relation* through = read.by == Read::By::operator_ ? &program_[read.reader] : nullptr;
    if (through != nullptr) {
      const std::span<const Read> reads = rewriting_.reads(read.reader);
      if (reads.size() != 1 || reads[0].by != Read::By::atom || has_new_readers_[read.reader]) {
        return false;
      }
      read = reads[0];
    }
    const Rule& rule = rewriting_.rule(read);
    Ask ask{id, Sideways(rule, read.atom), rule.atoms[read.atom].arguments};
    if (through != nullptr) {
      std::vector<VariableId> inputs(program_[id].columns.size(), wildcard);
      for (ColumnId c = 0; c < ask.arguments.size(); ++c) {
        if (const auto input = separable_column(*through, c)) inputs[*input] = ask.arguments[c];
      }
      ask.arguments = std::move(inputs);
    }
    learn_small_values(ask.sideways, id);
    asks_.push_back(std::move(ask));
    return true;
  }

  // Starts from constants and then from small atoms, the smallest first.
  void learn_small_values(Sideways& sideways, RelationId id) const {
    const auto rows = [&](const Atom& atom) { return sizes_.rows(atom, sideways.conditions()); };
    const double most = std::max(Sizes::smallest_table, sizes_.largest_input(id) / least_saving);
    std::vector<std::pair<double, std::size_t>> small;
    for (std::size_t a = 0; a < sideways.atoms().size(); ++a) {
      if (const double count = rows(sideways.atoms()[a]); count <= most) {
        small.emplace_back(count, a);
      }
    }
    std::ranges::sort(small);
    const auto is_finite = [&](const Atom& atom) { return std::isfinite(rows(atom)); };
    sideways.take_listings();
    sideways.spread(is_finite);
    for (const auto& [count, a] : small) {
      if (sideways.can_enter(a)) sideways.enter(a);
      sideways.spread(is_finite);
    }
  }

  std::vector<ColumnId> bound_columns(RelationId id) const {
    const Derived& derived = *program_[id].as<Derived>();
    std::vector<ColumnId> columns(program_[id].columns.size());
    std::iota(columns.begin(), columns.end(), 0);
    std::erase_if(columns, [&](ColumnId c) {
      const auto is_free = [&](const Ask& ask) {
        return ask.relation == id && !ask.sideways.is_known(ask.arguments[c]);
      };
      // A guard would compute the value for rows that the rule's other conditions drop.
      const auto can_fail = [&](const Rule& rule) {
        return failure_of(rule.head[c]) == Failure::domain;
      };
      return !equal_by_word(program_[id].columns[c].type) ||
             (derived.keeps == Keeps::best && !derived.best.is_key(c)) ||
             std::ranges::any_of(asks_, is_free) || std::ranges::any_of(derived.rules, can_fail);
    });
    return columns;
  }

  // Splits the columns so that no part's wanted values are a product of unrelated relations.
  std::vector<std::vector<ColumnId>> factors_of(RelationId id,
                                                std::span<const ColumnId> columns) const {
    std::vector<std::vector<ColumnId>> factors;
    for (const ColumnId column : columns) {
      const auto factor = std::ranges::find_if(factors, [&](const std::vector<ColumnId>& others) {
        return std::ranges::all_of(asks_, [&](const Ask& ask) {
          return ask.relation != id || ask.sideways.origin_of(ask.arguments[column]) ==
                                           ask.sideways.origin_of(ask.arguments[others[0]]);
        });
      });
      factor != factors.end() ? factor->push_back(column) : factors.push_back({column});
    }
    return factors;
  }

  // Whether the recursion already starts from a few rows. A search from the seeds could then be
  // far larger than the one it would save.
  bool is_anchored(const Stratum& stratum, const std::vector<bool>& preserved) const {
    const bool is_closure = std::ranges::count(preserved, true) > 0;
    const auto starts_few = [&](const Rule& rule) {
      if (!recursive_atoms(strata_, rule).empty()) return true;
      if (!is_closure) return reads_tables(stratum) && sizes_.rows(rule) < Sizes::smallest_table;
      Sideways sideways(rule, std::nullopt);
      sideways.take_listings();
      for (ColumnId c = 0; c < preserved.size(); ++c) {
        const Expr& value = rule.head[c];
        if (preserved[c] && value.is_variable() && !sideways.is_known(value.variable())) {
          return false;
        }
      }
      return true;
    };
    return std::ranges::all_of(stratum.relations, [&](RelationId id) {
      return std::ranges::all_of(rewriting_.rules(id), starts_few);
    });
  }

  bool reads_tables(const Stratum& stratum) const {
    return sizes_.largest_input(stratum.relations.front()) >= Sizes::smallest_table;
  }

  RelationId add_seed(RelationId id, std::span<const ColumnId> columns) {
    Relation seed{program_[id].name + "_wanted", {}, Derived{Keeps::set}};
    for (const ColumnId column : columns) seed.columns.push_back(program_[id].columns[column]);
    const RelationId added = program_.add(std::move(seed));
    for (const Ask& ask : asks_) {
      if (ask.relation != id) continue;
      std::vector<VariableId> variables;
      for (const ColumnId column : columns) variables.push_back(ask.arguments[column]);
      ask.sideways.derive(program_, added, variables);
    }
    simplify_added(added);
    restricted_.push_back(id);
    return added;
  }

  void guard_starts(RelationId id, const std::vector<ColumnId>& columns, AtomMode mode) {
    const RelationId seed = add_seed(id, columns);
    sizes_.catch_up();
    for (Rule& rule : rewriting_.rules(id)) {
      if (!strata_.is_recursive(id) || recursive_atoms(strata_, rule).empty())
        guard_head(rule, columns, seed, mode);
    }
  }

  void search_from_seeds(const BoundColumns& bound) {
    Seeds seeds;
    for (const auto& [id, columns] : bound) {
      seeds[id] = add_seed(id, columns);
      for_each_read(program_[id], [&](RelationId read) { has_new_readers_[read] = true; });
    }
    const auto& [first, columns] = *bound.begin();
    if (is_reversible(rewriting_, first, columns)) {
      note(first, columns, "is searched backwards from");
      reverse_from_seed(rewriting_, first, columns, seeds[first]);
    } else {
      for (const auto& [id, its_columns] : bound) note(id, its_columns, "keeps only what leads to");
      guard_with_seeds(rewriting_, bound, seeds);
    }
    sizes_.catch_up();
  }

  void simplify_added(std::size_t first) {
    for (auto id = static_cast<RelationId>(first); id < program_.relations.size(); ++id) {
      if (program_[id].as<Derived>() == nullptr) continue;
      for (Rule& rule : rewriting_.rules(id)) simplify(rewriting_, rule);
    }
  }

  void note(RelationId id, const std::vector<ColumnId>& columns, std::string_view action) {
    std::vector<std::string> names;
    names.reserve(columns.size());
    for (const ColumnId column : columns) names.push_back(program_[id].columns[column].name);
    rewriting_.note(fmt::format("demand: {} {} the wanted values of {}", program_[id].name, action,
                                comma_separated(names)));
  }

  Rewriting& rewriting_;
  Program& program_;
  const Strata& strata_;
  Sizes sizes_;
  std::size_t original_count_;
  std::vector<bool> has_new_readers_;  // Those that `Rewriting::reads` does not list.
  std::vector<bool> may_not_end_;
  std::vector<RelationId> restricted_;
  std::vector<Ask> asks_;  // Of the stratum at hand.
};

}  // namespace

bool pass_demand(Rewriting& rewriting) { return DemandPass(rewriting).run(); }

}  // namespace kleene::engine::inline datalog
