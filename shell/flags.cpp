#include "shell/flags.h"

#include <fmt/core.h>

#include <charconv>

#include "shell/commands/commands.h"
#include "shell/misuse.h"
#include "shell/script/paths.h"

namespace kleene::shell {
namespace {

std::size_t thread_count(const std::string& text) {
  constexpr std::size_t most_threads = 1024;
  if (text == "auto") return 0;
  std::size_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc() || *end != '\0' || count > most_threads) {
    throw CLI::ValidationError(
        "--jobs", fmt::format("expected a number up to {}, not \"{}\"", most_threads, text));
  }
  return count;
}

}  // namespace

Flags::Flags(std::string name, std::string_view usage, std::string version_text)
    : app_("", std::move(name)), help_(usage), version_(std::move(version_text)) {
  if (version_.empty()) version_ = fmt::format("kleene {}\n", version());
  help_ += "\nOptions:\n";
  app_.set_help_flag();
}

void Flags::operand(const std::string& name, std::string& path, bool required) {
  app_.add_option(name, path)->transform(expand_home)->required(required);
}

void Flags::option(const std::string& names, std::string_view value, std::string_view help,
                   const Take& take) {
  app_.add_option_function<std::string>(names, take)->trigger_on_parse();
  describe(fmt::format("{} {}", names, value), help);
}

void Flags::flag(const std::string& names, std::string_view help,
                 const std::function<void()>& take) {
  app_.add_flag_callback(names, take)->trigger_on_parse();
  describe(names, help);
}

std::optional<Answer> Flags::parse(int count, char** words, std::string_view footer) {
  flag("-h,--help", "show this help", [] { throw CLI::CallForHelp(); });
  flag("--version", "show the version", [] { throw CLI::CallForVersion(); });
  try {
    app_.parse(count, words);
    return std::nullopt;
  } catch (const CLI::CallForHelp&) {
    return Answer{exit_success, help_ + std::string(footer)};
  } catch (const CLI::CallForVersion&) {
    return Answer{exit_success, version_};
  } catch (const CLI::ExtrasError& error) {
    return refusal(error, hint_for_statement(app_.remaining().at(0)));
  } catch (const Error& error) {
    return refusal(error, error.hint);
  } catch (const std::exception& error) {
    return refusal(error, "");
  }
}

Answer Flags::refusal(const std::exception& error, const std::string& hint) const {
  return {exit_bad_usage, fmt::format("{0}: {1}\n{2}Try \"{0} --help\".\n", app_.get_name(),
                                      error.what(), hint.empty() ? "" : hint + '\n')};
}

void Flags::describe(std::string names, std::string_view help) {
  if (const std::size_t comma = names.find(",-"); comma != std::string::npos) {
    names.insert(comma + 1, " ");
  }
  help_ += help_line(names, help);
}

void add_resource_flags(Flags& flags, Options& options) {
  flags.option("-j,--jobs", "THREADS", "threads to use (default: all cores)",
               [&](const auto& text) { options.threads = thread_count(text); });
  flags.option("--memory-limit", "SIZE", "such as 2GB (default: 80% of the machine's)",
               [&](const auto& text) { options.memory_limit = parse_memory_size(text); });
}

void add_preprocessor_flags(Flags& flags, DatalogOptions& options) {
  flags.option("-I,--include-dir", "DIR", "look here for included files",
               [&](const auto& text) { options.include_directories.push_back(expand_home(text)); });
  flags.option("-M,--macro", "MACROS", "define macros, as in \"A=1 B\"",
               [&](const auto& text) { options.macros.push_back(text); });
}

void add_run_flags(Flags& flags, DatalogArguments& run, const std::string& facts,
                   const std::string& output) {
  flags.operand("PROGRAM", run.source.path, true);
  flags.option(facts, "DIR", "where input facts are (default: .)",
               [&](const auto& text) { run.files.fact_directory = expand_home(text); });
  flags.option(output, "DIR", "where outputs go (default: .); - prints them",
               [&](const auto& text) { run.files.output_directory = expand_home(text); });
  flags.option("-l,--libraries", "NAME", "take functors from libNAME.so (default: functors)",
               [&](const auto& text) { run.libraries.names.push_back(expand_home(text)); });
  flags.option("-L,--library-dir", "DIR", "look here for libraries (default: .)",
               [&](const auto& text) { run.libraries.directories.push_back(expand_home(text)); });
  add_resource_flags(flags, run.options.limits);
  flags.flag("--legacy", "let a wider type into a narrower column",
             [&] { run.options.legacy = true; });
  flags.flag("-w,--no-warn", "print no warnings", [&] { run.warnings = false; });
}

}  // namespace kleene::shell
