// Declares and parses the flags of one form of the command.
#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "shell/arguments.h"

namespace kleene::shell {

class Flags {
 public:
  using Take = std::function<void(const std::string&)>;

  // `version_text` answers --version. If it is empty, Kleene's own version does.
  Flags(std::string name, std::string_view usage, std::string version_text = "");

  void operand(const std::string& name, std::string& path, bool required);
  // `take` is called for each use, in the order of the command line.
  void option(const std::string& names, std::string_view value, std::string_view help,
              const Take& take);
  void flag(const std::string& names, std::string_view help, const std::function<void()>& take);

  // Returns the answer to give instead of running, if there is one.
  std::optional<Answer> parse(int count, char** words, std::string_view footer);

 private:
  Answer refusal(const std::exception& error, const std::string& hint) const;
  void describe(std::string names, std::string_view help);

  CLI::App app_;
  std::string help_;
  std::string version_;
};

// The flags that several forms share.
void add_resource_flags(Flags& flags, Options& options);
void add_preprocessor_flags(Flags& flags, DatalogOptions& options);
// The program and how to run it. The flags for its two directories have several spellings.
void add_run_flags(Flags& flags, DatalogArguments& run, const std::string& facts,
                   const std::string& output);

}  // namespace kleene::shell
