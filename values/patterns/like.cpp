// LIKE and ILIKE.
#include <algorithm>

#include "values/arrays/membership.h"
#include "values/builtins.h"
#include "values/kernel.h"
#include "values/patterns/regex_syntax.h"
#include "values/running_call.h"
#include "values/text/letter_case.h"
#include "values/text/search.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline values {
namespace {

// Matches the pattern from `step` to its next % or its end against the text from `at`, and moves
// both past what matched.
bool matches_segment(std::string_view text, std::size_t& at, std::string_view pattern,
                     std::size_t& step) {
  for (; step < pattern.size() && pattern[step] != '%'; ++step) {
    if (at == text.size()) return false;
    if (pattern[step] == '_') {
      at = utf8_next(text, at);
      continue;
    }
    if (pattern[step] == '\\') ++step;
    if (step == pattern.size()) {
      throw Error(sqlstate::invalid_escape_sequence,
                  "LIKE pattern must not end with escape character");
    }
    if (pattern[step] != text[at++]) return false;
  }
  return step < pattern.size() || at == text.size();
}

// Most texts differ in their last byte, which spares a call to memcmp.
bool ends_with(std::string_view text, std::string_view end) {
  return !text.empty() && text.back() == end.back() && text.ends_with(end);
}

// Each segment between two % takes the first place where it matches, so none is tried again.
bool matches_like(std::string_view text, std::string_view pattern) {
  std::size_t at = 0;
  std::size_t step = 0;
  if (!matches_segment(text, at, pattern, step)) return false;
  while (++step < pattern.size()) {
    const std::string_view rest = pattern.substr(step);
    const auto is_special = [](char c) { return c == '%' || c == '_' || c == '\\'; };
    const std::string_view literal(rest.begin(), std::ranges::find_if(rest, is_special));
    if (literal.size() == rest.size()) return ends_with(text.substr(at), literal);
    for (std::size_t start = at;; start = utf8_next(text, start)) {
      at = start = find_bytes(text, literal, start);
      if (start == std::string_view::npos) return false;
      step = pattern.size() - rest.size();
      if (matches_segment(text, at, pattern, step)) break;
      count_work(1 + at - start);
    }
  }
  return true;
}

template <bool ignores_case, bool wanted>
bool like(std::string_view text, std::string_view pattern) {
  count_large_work(pattern.size());
  if (!ignores_case) return matches_like(text, pattern) == wanted;
  count_large_work(text.size());
  require_room_if_large(text.size() + pattern.size());
  return matches_like(to_lower_case(text), to_lower_case(pattern)) == wanted;
}

template <bool ignores_case, bool wanted>
void like_any(const Call& call, Word* out) {
  const Heap& heap = call.context.heap;
  any_element(call, out, [&](Word text, Word pattern) {
    count_work(16);
    return like<ignores_case, wanted>(heap.bytes(text), heap.bytes(pattern));
  });
}

// Rewrites a pattern to have the backslash as its escape.
std::string like_escape(std::string_view pattern, std::string_view escape) {
  check_escape(escape);
  require_room_if_large(2 * pattern.size());
  std::string rewritten;
  for (bool is_escaped = false; !pattern.empty();) {
    const std::string_view character = take_character(pattern);
    count_work(4);
    if (character == "\\" && character != escape && !is_escaped) rewritten += '\\';
    is_escaped = character == escape && !is_escaped;
    rewritten += is_escaped ? "\\" : character;
  }
  return rewritten;
}

template <bool ignores_case, bool wanted>
void add_like(Registry& registry, std::string_view name, std::string_view any_name) {
  using enum TypeId;
  for (const TypeId subject : {text, bpchar}) {
    Function& function = registry.scalar(name, {subject, text}, boolean,
                                         kernel<like<ignores_case, wanted>>, Failure::overflow);
    if (subject == text && wanted && !ignores_case) function.properties.role = Role::like;
  }
  registry.scalar(any_name, {text, {array, text}}, boolean, like_any<ignores_case, wanted>).strict =
      false;
}

}  // namespace

void add_like_patterns(Registry& registry) {
  add_like<false, true>(registry, "~~", "kleene.any_~~");
  add_like<false, false>(registry, "!~~", "kleene.any_!~~");
  add_like<true, true>(registry, "~~*", "kleene.any_~~*");
  add_like<true, false>(registry, "!~~*", "kleene.any_!~~*");
  registry.scalar("like_escape", {TypeId::text, TypeId::text}, TypeId::text, kernel<like_escape>);
}

}  // namespace kleene::engine::inline values
