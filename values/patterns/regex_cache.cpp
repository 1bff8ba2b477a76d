#include "values/patterns/regex_cache.h"

#include <utility>

#include "values/patterns/regex.h"
#include "values/patterns/regex_syntax.h"
#include "values/running_call.h"

namespace kleene::engine::inline values {
namespace {

std::size_t entry_bytes(const std::string& key, const Regex* regex) {
  constexpr std::size_t overhead = 4096;
  return overhead + key.size() + (regex != nullptr ? regex->bytes() : 0);
}

}  // namespace

RegexCache::Loan RegexCache::compile(std::string_view pattern, std::string_view flags) {
  check_regex_length(pattern);
  return find(std::string(flags).append(1, '\0').append(pattern),
              [&] { return std::make_shared<Regex>(parse_regex(pattern, flags, Alphabet::utf8)); });
}

RegexCache::Loan RegexCache::find(std::string key, FunctionRef<std::shared_ptr<Regex>()> make) {
  count_large_work(key.size());
  {
    const std::lock_guard lock(mutex_);
    if (Shelf::node_type entry = idle_.extract(key)) {
      idle_bytes_ -= entry_bytes(key, entry.mapped().get());
      return {*this, std::move(entry)};
    }
  }
  Shelf made;
  return {*this, made.extract(made.emplace(std::move(key), make()))};
}

// The latest is kept whatever its size, since the next row is likely to want it.
void RegexCache::take_back(Shelf::node_type entry) noexcept {
  constexpr std::size_t most_idle_bytes = std::size_t{4} << 20;
  const std::size_t bytes = entry_bytes(entry.key(), entry.mapped().get());
  const std::lock_guard lock(mutex_);
  while (idle_bytes_ > most_idle_bytes) {
    const auto& [key, regex] = *idle_.begin();
    idle_bytes_ -= entry_bytes(key, regex.get());
    idle_.erase(idle_.begin());
  }
  idle_bytes_ += bytes;
  idle_.insert(std::move(entry));
}

}  // namespace kleene::engine::inline values
