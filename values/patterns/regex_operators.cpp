// The operators ~, ~*, !~ and !~*.
#include <optional>

#include "values/arrays/membership.h"
#include "values/builtins.h"
#include "values/kernel.h"
#include "values/patterns/regex.h"

namespace kleene::engine::inline values {
namespace {

// Tests texts against patterns, looking a pattern up only when it changes.
template <bool ignores_case, bool wanted>
class RegexTest {
 public:
  explicit RegexTest(Context& context) : context_(context) {}

  bool operator()(Word text, Word pattern) {
    if (pattern != pattern_) {
      regex_.emplace(
          context_.regexes.compile(context_.heap.bytes(pattern), ignores_case ? "i" : ""));
      pattern_ = pattern;
    }
    return (*regex_)->occurs_in(context_.heap.bytes(text)) == wanted;
  }

  static void each(const Call& call, Word* out) {
    RegexTest test(call.context);
    for (std::size_t row = 0; row < call.rows; ++row) {
      out[row] = has_null_argument(call, row)
                     ? null_word
                     : Word{test(call.arguments[0][row], call.arguments[1][row])};
    }
  }

  static void any(const Call& call, Word* out) {
    RegexTest test(call.context);
    any_element(call, out, [&](Word text, Word pattern) { return test(text, pattern); });
  }

 private:
  Context& context_;
  Word pattern_ = null_word;
  std::optional<RegexCache::Loan> regex_;
};

template <bool ignores_case, bool wanted>
void add_regex_operator(Registry& registry, std::string_view name, std::string_view any_name) {
  using enum TypeId;
  using Test = RegexTest<ignores_case, wanted>;
  for (const TypeId subject : {text, bpchar}) {
    registry.scalar(name, {subject, text}, boolean, Test::each);
  }
  registry.scalar(any_name, {text, {array, text}}, boolean, Test::any).strict = false;
}

}  // namespace

void add_regex_operators(Registry& registry) {
  add_regex_operator<false, true>(registry, "~", "kleene.any_~");
  add_regex_operator<false, false>(registry, "!~", "kleene.any_!~");
  add_regex_operator<true, true>(registry, "~*", "kleene.any_~*");
  add_regex_operator<true, false>(registry, "!~*", "kleene.any_!~*");
}

}  // namespace kleene::engine::inline values
