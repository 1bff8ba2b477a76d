#include "values/patterns/regex_cache.h"

#include <re2/re2.h>

#include "values/patterns/regex_syntax.h"

namespace kleene::engine {

std::shared_ptr<const RE2> RegexCache::compile(std::string_view pattern, std::string_view flags) {
  constexpr std::size_t most_pattern_bytes = std::size_t{1} << 20;
  if (pattern.size() > most_pattern_bytes) {
    throw Error(sqlstate::program_limit_exceeded, "regular expression is longer than 1 MB");
  }
  return find(std::string(flags).append(1, '\0').append(pattern), [&] {
    const Re2Pattern translated = translate_regex(pattern, flags);
    RE2::Options options;
    options.set_log_errors(false);
    options.set_longest_match(translated.prefers_longest);
    auto regex = std::make_shared<const RE2>(translated.text, options);
    // After a colon, RE2 quotes the translation, which the user never wrote.
    if (!regex->ok()) throw invalid_regex(regex->error().substr(0, regex->error().find(':')));
    return regex;
  });
}

std::shared_ptr<const RE2> RegexCache::find(const std::string& key,
                                            FunctionRef<std::shared_ptr<const RE2>()> make) {
  constexpr std::size_t most_kept = 64;
  {
    const std::lock_guard lock(mutex_);
    const auto found = compiled_.find(key);
    if (found != compiled_.end()) return found->second;
  }
  std::shared_ptr<const RE2> regex = make();
  const std::lock_guard lock(mutex_);
  if (compiled_.size() == most_kept) compiled_.erase(compiled_.begin());
  compiled_.emplace(key, regex);
  return regex;
}

}  // namespace kleene::engine
