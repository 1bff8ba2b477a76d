#include "datalog/rewrite/recursion/reverse.h"

#include <algorithm>

#include "datalog/rewrite/recursion/magic.h"
#include "datalog/rewrite/recursion/trend.h"
#include "datalog/variables.h"
#include "values/text_form.h"

namespace kleene::engine {
namespace {

template <typename AnyRule>
auto* own_atom(AnyRule& rule, RelationId relation) {
  const auto own = std::ranges::find(rule.atoms, relation, &Atom::relation);
  return own != rule.atoms.end() ? &*own : nullptr;
}

// The `w` of `total + w`, in a type whose sums are the same in any order.
const Expr* added_length(const Expr& sum, VariableId total) {
  const bool is_exact = sum.type.id >= TypeId::int2 && sum.type.id <= TypeId::int8;
  if (operation_of(sum) != "+" || sum.operands.size() != 2) return nullptr;
  for (std::size_t side = 0; side < 2 && (is_exact || sum.type.id == TypeId::numeric); ++side) {
    const Expr& operand = sum.operands[side];
    if (operand.is_variable() && operand.variable() == total) return &sum.operands[1 - side];
  }
  return nullptr;
}

bool can_step_backwards(Rule step, std::span<const ColumnId> bound, std::optional<ColumnId> total) {
  const Atom& own = *own_atom(step, step.relation);
  const std::vector<std::size_t> occurrences = count_occurrences(step);
  const std::vector<std::size_t> holders = count_positive_holders(step);
  const Atom head = head_atom(step, bound, step.relation);
  for (ColumnId c = 0; c < step.head.size(); ++c) {
    const VariableId before = own.arguments[c];
    Expr& after = step.head[c];
    if (before == wildcard) return false;
    if (c == total) {
      const Expr* length = added_length(after, before);
      if (length == nullptr || occurrences[before] != 2) return false;
      after = Expr(*length);  // The sum itself may overflow.
    } else if (!after.is_variable() || holders[after.variable()] == 0) {
      return false;
    } else if (std::ranges::count(bound, c) == 0) {
      if (after.variable() != before || occurrences[before] != 2) return false;
    } else if (std::cmp_equal(holders[before], std::ranges::count(own.arguments, before))) {
      // Unless it comes from a table or from the head, a value could make the search endless.
      if (!column_holding(head, before)) return false;
    }
  }
  bool is_safe = step.generators.empty();
  for_each_root(step,
                [&](const Expr& root) { is_safe = is_safe && failure_of(root) == Failure::never; });
  return is_safe;
}

std::optional<ColumnId> best_column(const Derived& derived) {
  return derived.keeps == Keeps::best ? std::optional(derived.best.column) : std::nullopt;
}

// A row of the search holds a place, then the seed that it came from (unless there is only one),
// and then the length so far (if there is one).
class Reversal {
 public:
  Reversal(Rewriting& rewriting, RelationId relation, std::span<const ColumnId> bound,
           RelationId seed)
      : program_(rewriting.program),
        heap_(rewriting.context.heap),
        relation_(relation),
        bound_(bound),
        seed_(seed),
        places_(program_[seed].columns),
        total_(best_column(*program_[relation].as<Derived>())),
        rules_(std::exchange(rewriting.rules(relation), {})) {
    const std::vector<Rule>& seeding = rewriting.rules(seed);
    if (seeding.size() == 1 && seeding[0].atoms.empty() &&
        std::ranges::none_of(seeding[0].head, has_variables)) {
      only_seed_ = seeding[0].head;
    }
    for (const Rule& rule : rules_) {
      if (total_ && own_atom(rule, relation) != nullptr) sum_ = rule.head[*total_];
    }
  }

  void run() && {
    if (total_ && !lengths_are_constant()) add_reached();
    add_search();
    for (Rule& rule : rules_) {
      if (Atom* own = own_atom(rule, relation_)) {
        turn_step(rule, *own);
      } else {
        join_start(rule);
      }
      program_.add(std::move(rule));
    }
  }

 private:
  Best best() const { return program_[relation_].as<Derived>()->best; }

  bool lengths_are_constant() const {
    return !best().greatest && std::ranges::all_of(rules_, [&](const Rule& rule) {
      const Atom* own = own_atom(rule, relation_);
      if (own == nullptr) return true;
      const Expr& length = *added_length(rule.head[*total_], own->arguments[*total_]);
      return length.is_constant() && is_non_negative(length, rule, heap_);
    });
  }

  // The search must stay where the recursion would have gone: elsewhere a cycle may be negative.
  void add_reached() {
    reached_ = program_.add({program_[relation_].name + "_reached", places_, Derived{Keeps::set}});
    for (Rule rule : rules_) {
      if (Atom* own = own_atom(rule, relation_)) *own = {*reached_, arguments_at(*own, bound_)};
      const std::vector<Expr> head = std::exchange(rule.head, {});
      for (const ColumnId column : bound_) rule.head.push_back(head[column]);
      rule.relation = *reached_;
      program_.add(std::move(rule));
    }
  }

  void add_search() {
    back_ = program_.add({program_[relation_].name + "_back", places_, Derived{Keeps::set}});
    std::vector<Field>& columns = program_[back_].columns;
    Rule start{.relation = back_, .atoms = {{seed_}}};
    for (const Field& place : places_) {
      start.head.push_back(start.add_variable(place.name, place.type));
      start.atoms[0].arguments.push_back(start.head.back().variable());
    }
    for (VariableId place = 0; place < places_.size() && !only_seed_; ++place) {
      columns.push_back({"seed", places_[place].type});
      start.head.push_back(start.variable(place));
    }
    if (total_) {
      const Best by_length{static_cast<ColumnId>(columns.size()), best().greatest, best().strict};
      program_[back_].definition = Derived{Keeps::best, by_length};
      columns.push_back(program_[relation_].columns[*total_]);
      start.head.push_back(constant_expr(parse_value(heap_, sum_.type, "0"), sum_.type));
    }
    program_.add(std::move(start));
  }

  std::vector<VariableId> add_seed_variables(Rule& rule) const {
    std::vector<VariableId> seeds;
    for (std::size_t i = 0; i < places_.size() && !only_seed_; ++i) {
      seeds.push_back(rule.add_variable("seed", places_[i].type).variable());
    }
    return seeds;
  }

  void turn_step(Rule& rule, Atom& own) const {
    const std::vector<VariableId> before = arguments_at(own, bound_);
    Atom search = head_atom(rule, bound_, back_);
    const std::vector<Expr> head = std::exchange(rule.head, {});
    for (const VariableId place : before) rule.head.push_back(rule.variable(place));
    for (const VariableId seed : add_seed_variables(rule)) {
      search.arguments.push_back(seed);
      rule.head.push_back(rule.variable(seed));
    }
    if (total_) {
      search.arguments.push_back(own.arguments[*total_]);
      rule.head.push_back(head[*total_]);
    }
    own = std::move(search);
    if (reached_) rule.atoms.push_back({*reached_, before});
    rule.relation = back_;
  }

  void join_start(Rule& rule) const {
    std::vector<VariableId> more = add_seed_variables(rule);
    if (total_) {
      Expr sum = sum_;
      sum.operands = {rule.head[*total_], rule.add_variable("rest", sum.type)};
      more.push_back(sum.operands[1].variable());
      rule.head[*total_] = std::move(sum);
    }
    guard_head(rule, bound_, back_, AtomMode::positive, more);
    for (std::size_t i = 0; i < bound_.size(); ++i) {
      rule.head[bound_[i]] = only_seed_ ? (*only_seed_)[i] : rule.variable(more[i]);
    }
  }

  Program& program_;
  Heap& heap_;
  RelationId relation_;
  std::span<const ColumnId> bound_;
  RelationId seed_;
  std::vector<Field> places_;
  std::optional<ColumnId> total_;
  std::vector<Rule> rules_;
  std::optional<std::vector<Expr>> only_seed_;
  Expr sum_;  // A step's addition, as a model for the last one.
  std::optional<RelationId> reached_;
  RelationId back_ = 0;
};

}  // namespace

bool is_reversible(Rewriting& rewriting, RelationId relation, std::span<const ColumnId> bound) {
  const Derived& derived = *rewriting.program[relation].as<Derived>();
  if (!rewriting.is_lone_fixpoint(relation) || derived.keeps == Keeps::bag) return false;
  const std::optional<ColumnId> total = best_column(derived);
  std::vector<Field> keys = rewriting.program[relation].columns;
  if (total) keys.erase(keys.begin() + *total);
  if (bound.size() == keys.size() || !has_word_equality(keys)) return false;
  return std::ranges::all_of(derived.rules, [&](const Rule& rule) {
    const auto own_atoms = std::ranges::count(rule.atoms, relation, &Atom::relation);
    return own_atoms == 0 || (own_atoms == 1 && can_step_backwards(rule, bound, total));
  });
}

void reverse_from_seed(Rewriting& rewriting, RelationId relation, std::span<const ColumnId> bound,
                       RelationId seed) {
  Reversal(rewriting, relation, bound, seed).run();
}

}  // namespace kleene::engine
