#include "api/statements/statement_cache.h"

namespace kleene::engine {

std::shared_ptr<Prepared>& StatementCache::operator[](std::string_view key) {
  if (const auto found = by_key_.find(key); found != by_key_.end()) {
    entries_.splice(entries_.begin(), entries_, found->second);
    return found->second->statement;
  }
  if (entries_.size() == capacity) {
    by_key_.erase(entries_.back().key);
    entries_.pop_back();
  }
  entries_.push_front({std::string(key), nullptr});
  by_key_.emplace(entries_.front().key, entries_.begin());
  return entries_.front().statement;
}

void StatementCache::clear() {
  by_key_.clear();
  entries_.clear();
}

}  // namespace kleene::engine
