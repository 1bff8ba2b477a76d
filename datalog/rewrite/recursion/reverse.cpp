#include "datalog/rewrite/recursion/reverse.h"

#include <algorithm>

#include "datalog/ir/monotonicity.h"
#include "datalog/ir/variables.h"
#include "datalog/rewrite/recursion/magic.h"
#include "values/cast.h"
#include "values/text_form.h"

namespace kleene::engine::inline datalog {
namespace {

template <typename AnyRule>
auto* own_atom(AnyRule& rule, RelationId relation) {
  const auto own = std::ranges::find(rule.atoms, relation, &Atom::relation);
  return own != rule.atoms.end() ? &*own : nullptr;
}

// The `w` of `total + w`, in a type whose sums are the same in any order.
const Expr* added_length(const Expr& sum, VariableId total) {
  if (sum.role() != Role::add || sum.function->properties.can_settle) return nullptr;
  for (std::size_t side = 0; side < 2 && is_signed_number(sum.type.id); ++side) {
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

Expr converted_number(Expr number, const Type& type) {
  if (number.type.id == type.id) return number;
  const Cast cast = *find_cast(number.type, type, CastContext::explicit_);
  return cast.function != nullptr ? call_expr(*cast.function, {std::move(number)}, type)
                                  : relabel(std::move(number), type);
}

// False for NULL too.
Expr is_finite_expr(Expr number) {
  return binary_expr(ExprKind::same, non_finite_expr(std::move(number)),
                     constant_expr(0, TypeId::int4));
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
    if (total_) choose_addition();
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

  const Expr& length_in(const Rule& step) const {
    return *added_length(step.head[*total_], own_atom(step, relation_)->arguments[*total_]);
  }

  bool every_length(FunctionRef<bool(const Expr&, const Rule&)> test) const {
    return std::ranges::all_of(rules_, [&](const Rule& rule) {
      return own_atom(rule, relation_) == nullptr || test(length_in(rule), rule);
    });
  }

  bool lengths_are_constant() const {
    return !best().greatest && every_length([&](const Expr& length, const Rule& step) {
      return length.is_constant() && is_non_negative(length, step, heap_);
    });
  }

  // The end of a path may overflow where no beginning of it does, so the search adds in a type that
  // no path can overflow. A relation has too few rows for 32-bit lengths to overflow a bigint.
  void choose_addition() {
    const auto is_step = [&](const Rule& rule) { return own_atom(rule, relation_) != nullptr; };
    addition_ = std::ranges::find_if(rules_, is_step)->head[*total_].function;
    const TypeId type = addition_->result.id;
    if (type == TypeId::numeric || addition_->failure == Failure::never) return;
    const bool is_short =
        type != TypeId::int8 || every_length([](const Expr& length, const Rule&) {
          return length.is_constant() && std::in_range<std::int32_t>(length.value);
        });
    const TypeId wide = is_short ? TypeId::int8 : TypeId::numeric;
    addition_ = &builtin("+", {wide, wide});
  }

  Expr sum_of(Expr length, Expr rest) const {
    const Type& type = addition_->result;
    return call_expr(*addition_, {converted_number(std::move(length), type), std::move(rest)},
                     type);
  }

  Expr zero() const {
    return constant_expr(parse_value(heap_, addition_->result, "0"), addition_->result);
  }

  // The search must stay where the recursion would have gone: elsewhere a cycle may be negative.
  // So may a cycle that it reaches only with NULL, NaN or an infinity, which no length changes. The
  // last column says whether some finite sum reaches the place.
  void add_reached() {
    const Best by_sum{static_cast<ColumnId>(places_.size()), true, true};
    reached_ = program_.add(
        {program_[relation_].name + "_reached", places_, Derived{Keeps::best, by_sum}});
    program_[*reached_].columns.push_back({"finite", TypeId::boolean});
    for (Rule rule : rules_) {
      Expr is_finite = is_finite_expr(rule.head[*total_]);
      if (Atom* own = own_atom(rule, relation_)) {
        const Expr so_far = rule.add_variable("finite", TypeId::boolean);
        is_finite = binary_expr(ExprKind::and_, so_far, is_finite_expr(length_in(rule)));
        *own = {*reached_, arguments_at(*own, bound_)};
        own->arguments.push_back(so_far.variable());
      }
      const std::vector<Expr> head = std::exchange(rule.head, {});
      for (const ColumnId column : bound_) rule.head.push_back(head[column]);
      rule.head.push_back(std::move(is_finite));
      rule.relation = *reached_;
      program_.add(std::move(rule));
    }
  }

  // Joins the step with the places reached. Where no finite sum arrives, a finite `rest` becomes 0.
  Expr within_reach(Rule& step, std::vector<VariableId> place, Expr rest) const {
    if (!reached_) return rest;
    const Expr arrives = step.add_variable("finite", TypeId::boolean);
    place.push_back(arrives.variable());
    step.atoms.push_back({*reached_, std::move(place)});
    const Expr is_idle =
        binary_expr(ExprKind::and_, unary_expr(ExprKind::not_, arrives), is_finite_expr(rest));
    return lazy_expr(ExprKind::case_, {is_idle, zero(), rest}, rest.type);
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
      Best by_length = best();
      by_length.column = columns.size();
      // What rows carry is copied from their start, which the search joins only at its end.
      by_length.payload.clear();
      by_length.ties.clear();
      by_length.goal.reset();
      program_[back_].definition = Derived{Keeps::best, by_length};
      columns.push_back({program_[relation_].columns[*total_].name, addition_->result});
      start.head.push_back(zero());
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
    const std::optional<Expr> length = total_ ? std::optional(length_in(rule)) : std::nullopt;
    rule.head.clear();
    for (const VariableId place : before) rule.head.push_back(rule.variable(place));
    for (const VariableId seed : add_seed_variables(rule)) {
      search.arguments.push_back(seed);
      rule.head.push_back(rule.variable(seed));
    }
    own = std::move(search);
    if (length) {
      const Expr rest = rule.add_variable("rest", addition_->result);
      own.arguments.push_back(rest.variable());
      rule.head.push_back(within_reach(rule, before, sum_of(*length, rest)));
    }
    rule.relation = back_;
  }

  void join_start(Rule& rule) const {
    std::vector<VariableId> more = add_seed_variables(rule);
    if (total_) {
      Expr& total = rule.head[*total_];
      const Expr rest = rule.add_variable("rest", addition_->result);
      more.push_back(rest.variable());
      total = converted_number(sum_of(total, rest), program_[relation_].columns[*total_].type);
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
  const Function* addition_ = nullptr;  // Of the search's lengths.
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

}  // namespace kleene::engine::inline datalog
