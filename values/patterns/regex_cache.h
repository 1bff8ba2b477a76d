// The regular expressions that a connection has compiled lately.
#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <unordered_map>

#include "values/function_ref.h"

namespace re2 {
class RE2;
}

namespace kleene::engine {

// Safe to use from several threads.
class RegexCache {
 public:
  // Takes PostgreSQL's syntax and flags. Raises 2201B for a pattern that is not valid.
  std::shared_ptr<const re2::RE2> compile(std::string_view pattern, std::string_view flags);

  // What `make` gave for this key, which it is asked for only if that is forgotten.
  std::shared_ptr<const re2::RE2> find(const std::string& key,
                                       FunctionRef<std::shared_ptr<const re2::RE2>()> make);

 private:
  std::mutex mutex_;
  std::unordered_map<std::string, std::shared_ptr<const re2::RE2>> compiled_;
};

}  // namespace kleene::engine
