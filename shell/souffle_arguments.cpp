#include "shell/souffle_arguments.h"

#include <fmt/core.h>

#include <array>

#include "shell/flags.h"

namespace kleene::shell {
namespace {

constexpr std::string_view souffle_usage =
    R"(Kleene, with Soufflé's command line. It runs programs without compiling them.

usage: souffle [OPTION]... PROGRAM.dl
)";

constexpr std::string_view launcher_usage = R"(A Datalog program, which Kleene runs.

usage: PROGRAM [OPTION]...
)";

struct SouffleFlag {
  const char* names;
  const char* value;  // Empty if it takes none.
  const char* feature = "";
};

// These steer Soufflé's optimiser or its messages, and change no result.
constexpr auto tuning_flags = std::to_array<SouffleFlag>({
    {"-a,--auto-schedule", "FILE"},
    {"-m,--magic-transform", "NAMES"},
    {"--magic-transform-exclude", "NAMES"},
    {"--inline-exclude", "NAMES"},
    {"-z,--disable-transformers", "NAMES"},
    {"--emit-statistics", ""},
    {"--profile-frequency", ""},
    {"-W,--warn", "NAME"},
    {"--wno", "NAME"},
    {"-v,--verbose", ""},
});

constexpr auto unsupported_flags = std::to_array<SouffleFlag>({
    {"-g,--generate", "FILE", "generating C++ for the embedding interface"},
    {"-G,--generate-many", "DIR", "generating C++ for the embedding interface"},
    {"-N,--generate-namespace", "NAME", "generating C++ for the embedding interface"},
    {"-s,--swig", "LANGUAGE", "generating a SWIG interface"},
    {"-t,--provenance", "MODE", "provenance"},
    {"-r,--debug-report", "FILE", "the debug report"},
    {"--live-profile", "", "live profiling"},
    {"--preprocessor", "COMMAND", "an external preprocessor"},
});

// Tools read the word size from the third line.
std::string souffle_version() {
  const std::string rule(76, '-');
  return fmt::format(
      "{0}\nVersion: 2.5 (Kleene {1})\nWord size: 64 bits\nOptions enabled: ffi sqlite zlib\n{0}\n",
      rule, version());
}

void add_flag(Flags& flags, const SouffleFlag& flag, std::string_view help,
              const std::function<void()>& take) {
  if (*flag.value == '\0') return flags.flag(flag.names, help, take);
  flags.option(flag.names, flag.value, help, [take](const auto&) { take(); });
}

[[noreturn]] void refuse_flag(std::string_view feature, std::string_view flag, std::string hint) {
  Error error("0A000", fmt::format("error 0A000: {} ({}) is not supported", feature, flag));
  error.hint = std::move(hint);
  throw std::move(error);
}

void add_idle_flags(Flags& flags) {
  for (const SouffleFlag& flag : tuning_flags) {
    add_flag(flags, flag, "accepted, and does nothing", [] {});
  }
  for (const SouffleFlag& flag : unsupported_flags) {
    add_flag(flags, flag, "not supported", [&flag] {
      const bool embeds = std::string_view(flag.feature).starts_with("generating");
      refuse_flag(flag.feature, flag.names,
                  embeds ? "Use -o for an executable, or embed kleene::DatalogProgram." : "");
    });
  }
}

// KEY or KEY:VALUE. Those that name no flag tune Soufflé.
void apply_pragma(const std::string& pragma, DatalogArguments& run) {
  const std::size_t colon = pragma.find(':');
  const std::string key = pragma.substr(0, colon);
  const std::string value = colon == std::string::npos ? "" : pragma.substr(colon + 1);
  if (key == "legacy") run.options.legacy = true;
  if (key == "fact-dir") run.files.fact_directory = value;
  if (key == "output-dir") run.files.output_directory = value;
  if (key == "libraries") run.libraries.names.push_back(value);
  if (key == "library-dir") run.libraries.directories.push_back(value);
}

void choose_show(const std::string& what, DatalogArguments& run) {
  if (what != "rules" && what != "parse-errors") {
    refuse_flag("showing " + what, "--show", "Kleene shows rules and parse-errors.");
  }
  (what == "rules" ? run.show_rules : run.syntax_only) = true;
}

void add_profile_flag(Flags& flags, DatalogArguments& run) {
  flags.option("-p,--profile", "FILE", "write time and rows per rule, as text",
               [&](const auto& text) {
                 run.options.profile = true;
                 run.profile_file = text;
               });
}

}  // namespace

std::optional<Answer> parse_souffle_arguments(int count, char** words, DatalogArguments& run) {
  Flags flags("souffle", souffle_usage, souffle_version());
  bool compiles_and_runs = false;
  add_run_flags(flags, run, "-F,--fact-dir", "-D,--output-dir");
  add_preprocessor_flags(flags, run.options);
  flags.flag("--no-preprocessor", "define no macros, and allow no # directives",
             [&] { run.source.preprocess = false; });
  flags.option("-o,--dl-program", "FILE", "write an executable, and do not run it",
               [&](const auto& text) { run.launcher = text; });
  flags.flag("-c,--compile", "run the program, even with -o", [&] { compiles_and_runs = true; });
  flags.flag("-C,--compile-many", "the same", [&] { compiles_and_runs = true; });
  add_profile_flag(flags, run);
  flags.option("--show", "WHAT", "print rules or parse-errors, and do not run",
               [&](const auto& text) { choose_show(text, run); });
  flags.flag("--parse-errors", "the same as --show parse-errors", [&] { run.syntax_only = true; });
  flags.option("-P,--pragma", "KEY:VALUE", "set the flag of that name, or else do nothing",
               [&](const auto& text) { apply_pragma(text, run); });
  add_idle_flags(flags);
  auto answer = flags.parse(count, words, "");
  run.runs = run.launcher.empty() || compiles_and_runs;
  return answer;
}

std::optional<Answer> parse_launcher_arguments(int count, char** words, DatalogArguments& run) {
  Flags flags(words[count - 1], launcher_usage, souffle_version());
  add_run_flags(flags, run, "-F,--facts", "-D,--output");
  add_profile_flag(flags, run);
  run.is_launcher = true;
  run.source.preprocess = false;
  return flags.parse(count, words, "");
}

}  // namespace kleene::shell
