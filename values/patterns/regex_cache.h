// The regular expressions that a connection has compiled lately.
#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <unordered_map>

namespace re2 {
class RE2;
}

namespace kleene::engine {

// Safe to use from several threads.
class RegexCache {
 public:
  // Takes PostgreSQL's syntax and flags. Raises 2201B for a pattern that is not valid.
  std::shared_ptr<const re2::RE2> compile(std::string_view pattern, std::string_view flags);

 private:
  std::mutex mutex_;
  std::unordered_map<std::string, std::shared_ptr<const re2::RE2>> compiled_;
};

}  // namespace kleene::engine
