// Datalog's functors on symbols. They count bytes, as Soufflé does.
#include <fmt/core.h>
#include <re2/re2.h>

#include <memory>
#include <string>
#include <unordered_map>

#include "values/builtins.h"
#include "values/functors/ecmascript.h"
#include "values/kernel.h"

namespace kleene::engine {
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
  return whole.find(part) != std::string_view::npos;
}

// Null if the pattern is not valid.
std::shared_ptr<const RE2> compile_ecmascript(std::string_view pattern) {
  const std::optional<std::string> translated = ecmascript_to_re2(pattern);
  if (!translated) return nullptr;
  RE2::Options options(RE2::Latin1);
  options.set_log_errors(false);
  auto regex = std::make_shared<const RE2>(*translated, options);
  return regex->ok() ? std::move(regex) : nullptr;
}

std::shared_ptr<const RE2> cached_ecmascript(Context& context, std::string_view pattern) {
  // No key of SQL's patterns starts with a slash.
  return context.regexes.find(fmt::format("/{}", pattern), [&] {
    std::shared_ptr<const RE2> regex = compile_ecmascript(pattern);
    if (regex == nullptr && context.warn) context.warn(invalid_pattern_warning(pattern));
    return regex;
  });
}

// An invalid pattern gives NULL, which fails both `match` and `!match`.
void match_symbols(const Call& call, Word* out) {
  const Heap& heap = call.context.heap;
  std::unordered_map<Word, std::shared_ptr<const RE2>> compiled;
  for (std::size_t row = 0; row < call.rows; ++row) {
    out[row] = null_word;
    if (has_null_argument(call, row)) continue;
    const auto [entry, is_new] = compiled.try_emplace(call.arguments[0][row]);
    auto& [pattern, regex] = *entry;
    if (is_new) regex = cached_ecmascript(call.context, heap.bytes(pattern));
    if (regex == nullptr) continue;
    out[row] = static_cast<Word>(RE2::FullMatch(heap.bytes(call.arguments[1][row]), *regex));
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

}  // namespace kleene::engine
