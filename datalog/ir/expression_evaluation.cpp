#include "datalog/ir/expression_evaluation.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <optional>

#include "values/compare.h"
#include "values/running_call.h"
#include "values/vectorised.h"

namespace kleene::engine::inline datalog {
namespace {

// Which outcomes of comparing two values make a comparison true.
struct Outcomes {
  Word less = 0;
  Word equal = 0;
  Word greater = 0;
};

Outcomes outcomes_of(ExprKind kind) {
  switch (kind) {
    case ExprKind::not_equal:
      return {1, 0, 1};
    case ExprKind::less:
      return {1, 0, 0};
    case ExprKind::less_equal:
      return {1, 1, 0};
    case ExprKind::greater:
      return {0, 0, 1};
    case ExprKind::greater_equal:
      return {0, 1, 1};
    default:
      return {0, 1, 0};
  }
}

// `if_null` and `if_both_null` are the results where one operand is NULL, and where both are.
KLEENE_VECTORISED void compare_words(const Word* left, const Word* right, std::size_t count,
                                     Outcomes outcomes, Word if_null, Word if_both_null,
                                     Word* __restrict out) {
  for (std::size_t i = 0; i < count; ++i) {
    const Word a = left[i];
    const Word b = right[i];
    Word result = a < b ? outcomes.less : outcomes.greater;
    result = a == b ? outcomes.equal : result;
    const Word null_result = a == b ? if_both_null : if_null;
    result = a == null_word ? null_result : result;
    out[i] = b == null_word ? null_result : result;
  }
}

KLEENE_VECTORISED void fill_words(Word value, std::size_t count, Word* out) {
  for (std::size_t i = 0; i < count; ++i) out[i] = value;
}

// Evaluates expressions on some of a batch's rows. Results have one word per chosen row.
class ExpressionEvaluator {
 public:
  ExpressionEvaluator(const Word* const* variables, const std::uint32_t* chosen, std::size_t count,
                      Context& context, Scratch& scratch)
      : variables_(variables),
        chosen_(chosen),
        count_(count),
        context_(context),
        scratch_(scratch) {}

  const Word* value_of(const Expr& expr) const {
    if (expr.is_variable() && chosen_ == nullptr) return variables_[expr.variable()];
    Word* out = scratch_.take(count_);
    const Scratch::Scope scope(scratch_);
    compute(expr, out);
    return out;
  }

 private:
  // The rows of a lazy expression that have no result yet, as places in its result.
  struct Undecided {
    std::uint32_t* places;
    std::size_t count;
  };

  void compute(const Expr& expr, Word* out) const {
    switch (expr.kind) {
      case ExprKind::variable:
        return pick(variables_[expr.variable()], {chosen_, count_}, out);
      case ExprKind::constant:
        return fill_words(expr.value, count_, out);
      case ExprKind::parameter:
        return fill_words(context_.parameters[expr.value], count_, out);
      case ExprKind::call:
        return call(expr, out);
      case ExprKind::one_of:
        return one_of(expr, out);
      case ExprKind::is_null:
        return map(expr, out, [](Word value) -> Word { return value == null_word; });
      case ExprKind::not_:
        return map(expr, out, [](Word value) { return value == null_word ? value : value ^ 1; });
      case ExprKind::and_:
        return connect(expr, 0, out);
      case ExprKind::or_:
        return connect(expr, 1, out);
      case ExprKind::coalesce:
        return coalesce(expr, out);
      case ExprKind::case_:
        return choose(expr, out);
      default:
        return compare(expr, out);
    }
  }

  template <typename Map>
  void map(const Expr& expr, Word* out, const Map& function) const {
    const Word* values = value_of(expr.operands[0]);
    std::transform(values, values + count_, out, function);
  }

  // The value of an operand of which only the bytes are read. `temporaries` is made if it is
  // needed.
  const Word* bytes_of(const Expr& expr, Temporaries*& temporaries,
                       std::optional<Temporaries>& own) const {
    constexpr std::size_t bytes_per_row = 96;
    if (expr.kind != ExprKind::call || !may_intern_late(expr.type) || !context_.interns_late) {
      return value_of(expr);
    }
    if (temporaries == nullptr) {
      const std::size_t room = (count_ + 4) * bytes_per_row;
      temporaries =
          &own.emplace(context_.heap.memory(), std::span(scratch_.take<char>(room), room));
    }
    Word* out = scratch_.take(count_);
    const Scratch::Scope scope(scratch_);
    call(expr, out, temporaries);
    return out;
  }

  // If there are `temporaries`, the results may go there.
  void call(const Expr& expr, Word* out, Temporaries* temporaries = nullptr) const {
    const Function& function = *expr.function;
    const std::size_t arity = expr.operands.size();
    const auto** arguments = scratch_.take<const Word*>(arity);
    const auto** types = scratch_.take<const Type*>(arity);
    const Call call{context_,  function, {types, arity}, expr.type,
                    arguments, count_,   temporaries,    expr.unshared && context_.interns_late};
    std::optional<Temporaries> own;
    bool may_be_long = uses_heap(expr.type.id);
    for (std::size_t a = 0; a < arity; ++a) {
      const Expr& operand = expr.operands[a];
      arguments[a] =
          function.reads_bytes_of(a) ? bytes_of(operand, temporaries, own) : value_of(operand);
      types[a] = &operand.type;
      may_be_long = may_be_long || uses_heap(types[a]->id);
    }
    // The host's function may use another database, whose work is not this statement's.
    std::optional<RunningCall> running;
    if (may_be_long && function.host_state == nullptr) running.emplace(context_);
    function.scalar(call, out);
  }

  void compare(const Expr& expr, Word* out) const {
    const Type& type = expr.operands[0].type;
    Temporaries* temporaries = nullptr;
    std::optional<Temporaries> own;
    const auto operand = [&](const Expr& side) {
      return may_intern_late(type) && !type.exact ? bytes_of(side, temporaries, own)
                                                  : value_of(side);
    };
    const Word* left = operand(expr.operands[0]);
    const Word* right = operand(expr.operands[1]);
    const bool has_one_word = equal_by_word(type) && !own && !expr.unshared;
    const Outcomes outcomes = outcomes_of(expr.kind);
    const Word if_null = expr.kind == ExprKind::same ? 0 : null_word;
    const Word if_both_null = expr.kind == ExprKind::same ? 1 : null_word;
    if (orders_as_integer(type.id) || (outcomes.less == outcomes.greater && has_one_word)) {
      return compare_words(left, right, count_, outcomes, if_null, if_both_null, out);
    }
    const RunningCall running(context_);
    const bool only_equality_of_text = type.id == TypeId::text && outcomes.less == outcomes.greater;
    for (std::size_t i = 0; i < count_; ++i) {
      if (left[i] == null_word || right[i] == null_word) {
        out[i] = left[i] == right[i] ? if_both_null : if_null;
        continue;
      }
      const int order = only_equality_of_text
                            ? int{context_.heap.bytes(left[i]) != context_.heap.bytes(right[i])}
                            : compare_values(context_.heap, type, left[i], right[i]);
      out[i] = order < 0 ? outcomes.less : order == 0 ? outcomes.equal : outcomes.greater;
    }
  }

  void one_of(const Expr& expr, Word* out) const {
    const Type& type = expr.operands[0].type;
    const bool by_word = equal_by_word(type);
    map(expr, out, [&](Word value) -> Word {
      if (value == null_word) return null_word;
      return std::ranges::binary_search(*expr.keys,
                                        by_word ? value : key_of(context_.heap, type, value));
    });
  }

  Undecided all_rows() const {
    auto* places = scratch_.take<std::uint32_t>(count_);
    std::iota(places, places + count_, 0);
    return {places, count_};
  }

  // Evaluates `operand` on the undecided rows, and keeps those for which `decide(place, value)` is
  // false.
  template <typename Decide>
  void narrow(const Expr& operand, Undecided& rows, const Decide& decide) const {
    if (rows.count == 0) return;
    const Scratch::Scope scope(scratch_);
    const std::uint32_t* chosen = rows.count == count_ ? chosen_ : rows.places;
    if (chosen_ != nullptr && rows.count < count_) {
      auto* nested = scratch_.take<std::uint32_t>(rows.count);
      for (std::size_t i = 0; i < rows.count; ++i) nested[i] = chosen_[rows.places[i]];
      chosen = nested;
    }
    const Word* values =
        ExpressionEvaluator(variables_, chosen, rows.count, context_, scratch_).value_of(operand);
    std::size_t kept = 0;
    for (std::size_t i = 0; i < rows.count; ++i) {
      const std::uint32_t place = rows.places[i];
      rows.places[kept] = place;
      kept += decide(place, values[i]) ? 0 : 1;
    }
    rows.count = kept;
  }

  // AND, which false decides, or OR, which true decides.
  void connect(const Expr& expr, Word decisive, Word* out) const {
    fill_words(decisive ^ 1, count_, out);
    Undecided rows = all_rows();
    for (const Expr& operand : expr.operands) {
      narrow(operand, rows, [&](std::uint32_t place, Word value) {
        out[place] = value == (decisive ^ 1) ? out[place] : value;
        return value == decisive;
      });
    }
  }

  void settle(const Expr& operand, Undecided& rows, Word* out) const {
    narrow(operand, rows, [&](std::uint32_t place, Word value) {
      out[place] = value;
      return value != null_word;
    });
  }

  void coalesce(const Expr& expr, Word* out) const {
    Undecided rows = all_rows();
    for (const Expr& operand : expr.operands) settle(operand, rows, out);
  }

  void choose(const Expr& expr, Word* out) const {
    Undecided rows = all_rows();
    auto* places = scratch_.take<std::uint32_t>(count_);
    for (std::size_t when = 0; when + 1 < expr.operands.size(); when += 2) {
      Undecided taken{places, 0};
      narrow(expr.operands[when], rows, [&](std::uint32_t place, Word value) {
        taken.places[taken.count] = place;
        taken.count += value == 1 ? 1 : 0;
        return value == 1;
      });
      settle(expr.operands[when + 1], taken, out);
    }
    settle(expr.operands.back(), rows, out);
  }

  const Word* const* variables_;
  const std::uint32_t* chosen_;  // Null for all the rows.
  std::size_t count_;
  Context& context_;
  Scratch& scratch_;
};

}  // namespace

void Scratch::turn_page(std::size_t bytes) {
  constexpr std::size_t first_page_bytes = 16384;
  if (page_ == pages_.size()) pages_.emplace_back();
  Page& page = pages_[page_];
  if (page.bytes < bytes) {
    const std::size_t size =
        std::max(bytes, first_page_bytes << std::min<std::size_t>(page_ * 2, 6));
    page.storage = std::make_unique_for_overwrite<std::byte[]>(size + 64);
    page.start = page.storage.get() + (-reinterpret_cast<std::uintptr_t>(page.storage.get()) & 63);
    page.bytes = size;
  }
  ++page_;
  next_ = 0;
}

const Word* evaluate(const Expr& expr, Batch rows, Context& context, Scratch& scratch) {
  return ExpressionEvaluator(rows.columns, nullptr, rows.size, context, scratch).value_of(expr);
}

const Word* evaluate_chosen(const Expr& expr, const Word* const* columns,
                            std::span<const std::uint32_t> chosen, Context& context,
                            Scratch& scratch) {
  return ExpressionEvaluator(columns, chosen.data(), chosen.size(), context, scratch)
      .value_of(expr);
}

Word evaluate_constant(const Expr& expr, Context& context) {
  if (expr.is_constant()) return expr.value;
  Scratch scratch;
  return *evaluate(expr, {nullptr, 1}, context, scratch);
}

}  // namespace kleene::engine::inline datalog
