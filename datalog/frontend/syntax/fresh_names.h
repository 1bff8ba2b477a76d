// Makes names for variables that differ from every other in the program.
#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <string>

#include "datalog/frontend/syntax/walk.h"

namespace kleene::engine::inline datalog::frontend {

class FreshNames {
 public:
  std::string make(const std::string& stem) { return stem + '\'' + std::to_string(++count_); }

  // Renames the variables in `node` that `selected` accepts.
  template <typename Node>
  void rename_if(Node& node, FunctionRef<bool(const std::string&)> selected) {
    std::map<std::string, std::string> renamed;
    for_each_variable(node, Reach::everything, [&](Term& variable) {
      if (!selected(variable.text)) return;
      std::string& name = renamed[variable.text];
      if (name.empty()) name = make(written_name(variable));
      variable.text = name;
    });
  }

  void rename(Term& term, const std::set<std::string>& names) {
    rename_if(term, [&](const std::string& name) { return names.contains(name); });
  }

 private:
  std::size_t count_ = 0;
};

}  // namespace kleene::engine::inline datalog::frontend
