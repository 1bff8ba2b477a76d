#include "shell/script/paths.h"

#include <pwd.h>
#include <unistd.h>

#include <cstdlib>

namespace kleene::shell {
namespace {

// Null if it is not known.
const char* home_folder(const std::string& user) {
  const char* own = std::getenv("HOME");
  if (user.empty() && own != nullptr && *own != '\0') return own;
  const passwd* account = user.empty() ? getpwuid(geteuid()) : getpwnam(user.c_str());
  return account == nullptr ? nullptr : account->pw_dir;
}

}  // namespace

std::string input_path(const std::string& name) { return name == "-" ? "/dev/stdin" : name; }

std::string expand_home(std::string_view path) {
  const std::string_view first = path.substr(0, path.find('/'));
  const char* home = first.starts_with('~') ? home_folder(std::string(first.substr(1))) : nullptr;
  if (home == nullptr) return std::string(path);
  return home + std::string(path.substr(first.size()));
}

}  // namespace kleene::shell
