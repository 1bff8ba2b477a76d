// The host's scalar functions, in the form of the engine's own.
#pragma once

#include <functional>
#include <list>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kleene/value.h"
#include "values/function.h"

namespace kleene::engine::inline database {

class HostFunctions {
 public:
  // Raises 42723 if one has the same name and parameters.
  void add(HostFunction host);

  // The overloads of `name`. The functions live as long as this does; the span, until `add`.
  std::span<const Function* const> find(std::string_view name) const;
  std::size_t size() const { return entries_.size(); }

 private:
  struct Entry {
    HostFunction host;
    Function function;
  };

  std::list<Entry> entries_;
  std::map<std::string, std::vector<const Function*>, std::less<>> by_name_;
};

}  // namespace kleene::engine::inline database
