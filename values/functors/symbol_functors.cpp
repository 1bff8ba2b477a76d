// Datalog's functors on symbols. They count bytes, as Soufflé does.
#include <fmt/core.h>

#include <memory>
#include <optional>
#include <string>
#include <unordered_map>

#include "values/builtins.h"
#include "values/functors/ecmascript.h"
#include "values/kernel.h"
#include "values/patterns/regex.h"
#include "values/patterns/regex_syntax.h"
#include "values/text/search.h"

namespace kleene::engine::inline values {
namespace {

void concatenate_symbols(const Call& call, Word* out) {
  Heap& heap = call.context.heap;
  std::string joined;
  for (std::size_t row = 0; row < call.rows; ++row) {
    out[row] = null_word;
    if (has_null_argument(call, row)) continue;
    joined.clear();
    for (std::size_t i = 0; i < call.types.size(); ++i) {
      const std::string_view part = heap.bytes(call.arguments[i][row]);
      check_value_size(heap.memory(), joined.size() + part.size());
      joined += part;
    }
    out[row] = heap.intern(joined);
  }
}

Word symbol_length(std::string_view symbol) { return static_cast<Word>(symbol.size()); }

// A start outside the symbol gives nothing, and a negative length all the rest.
std::string_view symbol_part(std::string_view symbol, Word start, Word length) {
  return static_cast<std::size_t>(start) > symbol.size() ? "" : symbol.substr(start, length);
}

bool symbol_contains(std::string_view part, std::string_view whole) {
  return find_bytes(whole, part) != std::string_view::npos;
}

// Null if the pattern is not valid.
std::shared_ptr<Regex> compile_ecmascript(std::string_view pattern) {
  const std::optional<std::string> translated = ecmascript_to_regex(pattern);
  if (!translated) return nullptr;
  try {
    return std::make_shared<Regex>(parse_regex(*translated, "", Alphabet::bytes));
  } catch (const Error& error) {
    if (error.code != sqlstate::invalid_regular_expression) throw;
    return nullptr;
  }
}

RegexCache::Loan cached_ecmascript(Context& context, std::string_view pattern) {
  // No key of SQL's patterns starts with a slash.
  return context.regexes.find(fmt::format("/{}", pattern), [&] {
    std::shared_ptr<Regex> regex = compile_ecmascript(pattern);
    if (regex == nullptr && context.warn) context.warn(invalid_pattern_warning(pattern));
    return regex;
  });
}

// An invalid pattern gives NULL, which fails both `match` and `!match`.
void match_symbols(const Call& call, Word* out) {
  const Heap& heap = call.context.heap;
  constexpr std::size_t most_borrowed = 64;
  std::unordered_map<Word, RegexCache::Loan> borrowed;
  for (std::size_t row = 0; row < call.rows; ++row) {
    out[row] = null_word;
    if (has_null_argument(call, row)) continue;
    const Word pattern = call.arguments[0][row];
    auto entry = borrowed.find(pattern);
    if (entry == borrowed.end()) {
      if (borrowed.size() == most_borrowed) borrowed.clear();
      entry = borrowed.emplace(pattern, cached_ecmascript(call.context, heap.bytes(pattern))).first;
    }
    if (Regex* regex = entry->second.get()) {
      out[row] = static_cast<Word>(regex->matches_whole(heap.bytes(call.arguments[1][row])));
    }
  }
}

}  // namespace

bool is_valid_ecmascript(std::string_view pattern) {
  return compile_ecmascript(pattern) != nullptr;
}

std::string invalid_pattern_warning(std::string_view pattern) {
  return fmt::format("\"{}\" is not a valid pattern, so both match and !match fail", pattern);
}

void add_symbol_functors(Registry& registry) {
  using enum TypeId;
  registry.scalar("datalog.cat", {text}, text, concatenate_symbols, Failure::never).variadic = true;
  registry.scalar("datalog.+", {text, text}, text, concatenate_symbols, Failure::never);
  registry.scalar("datalog.strlen", {text}, int8, kernel<symbol_length>, Failure::never);
  registry.scalar("datalog.substr", {text, int8, int8}, text, kernel<symbol_part>, Failure::never);
  registry.scalar("datalog.contains", {text, text}, boolean, kernel<symbol_contains>,
                  Failure::never);
  registry.scalar("datalog.match", {text, text}, boolean, match_symbols);
}

}  // namespace kleene::engine::inline values
