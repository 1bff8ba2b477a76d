#include "database/statements/statement_cache.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace kleene::engine::inline database {

StatementCache::Place StatementCache::place_of(const StatementShape& shape) {
  const auto fits = [](const std::optional<std::string>& fixed, const WrittenLiteral& written) {
    return !fixed || *fixed == written.literal.text;
  };
  for (auto [next, end] = by_key_.equal_range(shape.key); next != end; ++next) {
    if (std::ranges::equal(next->second->literals, shape.literals, fits)) return next->second;
  }
  return entries_.end();
}

std::shared_ptr<Prepared> StatementCache::find(const StatementShape& shape) {
  const auto entry = place_of(shape);
  if (entry == entries_.end()) return nullptr;
  entries_.splice(entries_.begin(), entries_, entry);
  return entry->statement;
}

void StatementCache::add(const StatementShape& shape, std::span<const LiftedLiteral> lifted,
                         std::shared_ptr<Prepared> statement) {
  if (const auto old = place_of(shape); old != entries_.end()) erase(old);
  if (entries_.size() == capacity) erase(std::prev(entries_.end()));
  Entry entry{.key = shape.key, .statement = std::move(statement)};
  entry.literals.reserve(shape.literals.size());
  for (const WrittenLiteral& written : shape.literals) {
    entry.literals.emplace_back(written.literal.text);
  }
  for (const LiftedLiteral& literal : lifted) entry.literals[literal.place].reset();
  entries_.push_front(std::move(entry));
  by_key_.emplace(entries_.front().key, entries_.begin());
}

void StatementCache::erase(Place entry) {
  const auto [first, end] = by_key_.equal_range(entry->key);
  const auto listed =
      std::find_if(first, end, [&](const auto& item) { return item.second == entry; });
  if (listed != end) by_key_.erase(listed);
  entries_.erase(entry);
}

void StatementCache::clear() {
  by_key_.clear();
  entries_.clear();
}

}  // namespace kleene::engine::inline database
