// A shared library, found as Soufflé's -l and -L find it.
#pragma once

#include <memory>
#include <string>
#include <vector>

namespace kleene::engine::inline database {

class SharedLibrary {
 public:
  // Loads libNAME.so from the first of `directories` that has it, or else from where the system
  // looks. A name with a slash is the file's path. Raises 58P01 if it cannot be loaded.
  SharedLibrary(const std::string& name, const std::vector<std::string>& directories);

  const std::string& path() const { return path_; }

  // Null if neither the library nor one that it needs has the symbol.
  void* find(const std::string& symbol) const;

 private:
  std::string path_;
  std::unique_ptr<void, int (*)(void*)> handle_;
};

// Whether the file that holds the code at `address` itself defines `symbol`.
bool is_defined_beside(const void* address, const char* symbol);

}  // namespace kleene::engine::inline database
