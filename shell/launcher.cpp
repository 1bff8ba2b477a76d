#include "shell/launcher.h"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "kleene/files.h"
#include "shell/terminal/subprocess.h"

namespace kleene::shell {
namespace {

// The shell that runs the script never reads this far.
constexpr std::string_view program_follows = "\n# The preprocessed Datalog program follows.\n";

std::string absolute_path(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::absolute(path.empty() ? "." : path, ignored);
}

std::string kept_flags(const DatalogArguments& arguments) {
  std::string flags;
  const auto keep = [&](std::string_view flag, const std::string& value) {
    if (!value.empty()) flags += fmt::format(" {} {}", flag, shell_word(value));
  };
  const auto keep_number = [&](std::string_view flag, std::size_t number, std::string_view unit) {
    if (number != 0) flags += fmt::format(" {} {}{}", flag, number, unit);
  };
  keep("-F", arguments.files.fact_directory);
  keep("-D", arguments.files.output_directory);
  keep("-p", arguments.profile_file);
  keep_number("-j", arguments.options.limits.threads, "");
  keep_number("--memory-limit", arguments.options.limits.memory_limit, "B");
  for (const std::string& name : arguments.libraries.names) {
    keep("-l", name.find('/') == std::string::npos ? name : absolute_path(name));
  }
  for (const std::string& directory : arguments.libraries.directories) {
    keep("-L", absolute_path(directory));
  }
  if (arguments.libraries.directories.empty()) keep("-L", absolute_path("."));
  if (arguments.options.legacy) flags += " --legacy";
  if (!arguments.warnings) flags += " -w";
  return flags;
}

// Whoever may read it may run it.
void make_executable(const std::string& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) == 0 &&
      (!S_ISREG(status.st_mode) ||
       chmod(path.c_str(), status.st_mode | (status.st_mode & 0444) >> 2) == 0)) {
    return;
  }
  throw Error("58030", fmt::format("cannot make \"{}\" executable", path));
}

}  // namespace

void write_launcher(const DatalogArguments& arguments, const std::string& program) {
  std::error_code failure;
  if (std::filesystem::equivalent(arguments.launcher, arguments.source.path, failure)) {
    throw Error("22023", fmt::format("-o would replace the program \"{}\"", arguments.launcher));
  }
  const std::string shell = std::filesystem::read_symlink("/proc/self/exe", failure);
  if (failure) throw Error("58030", "cannot find the path of kleene: " + failure.message());
  FileWriter file(arguments.launcher);
  file.write(fmt::format("#!/bin/sh\nexec {} {}{} \"$@\" -- \"$0\"{}{}\n", shell_word(shell),
                         launcher_flag, kept_flags(arguments), program_follows, program));
  file.commit();
  make_executable(arguments.launcher);
}

std::string read_launcher(const std::string& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  std::string text = std::move(bytes).str();
  const std::size_t marker = text.find(program_follows);
  if (marker == std::string::npos) {
    throw Error("42809", fmt::format("\"{}\" was not written by souffle -o", path));
  }
  const std::size_t start = marker + program_follows.size();
  return text.replace(0, start, std::ranges::count(std::string_view(text).substr(0, start), '\n'),
                      '\n');
}

}  // namespace kleene::shell
