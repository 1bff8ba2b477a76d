// The command \watch, which runs a statement at intervals.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <ctime>
#include <thread>

#include "shell/commands/statement.h"
#include "shell/override.h"
#include "shell/script/scalars.h"
#include "shell/shell.h"

namespace kleene::shell {
namespace {

using WatchClock = std::chrono::steady_clock;

struct Repetition {
  std::optional<double> seconds;
  std::optional<std::size_t> count;
  std::optional<std::size_t> min_rows;
};

template <typename Number>
void give_once(std::optional<Number>& place, std::string_view name, Number value) {
  if (place) throw Error("42601", fmt::format("\\watch was given {} twice", name));
  place = value;
}

Repetition read_repetition(std::span<const std::string> words, const Variables& variables) {
  Repetition wanted;
  for (const std::string_view word : words) {
    const std::size_t equals = word.find('=');
    const std::string_view name = equals == std::string_view::npos ? "i" : word.substr(0, equals);
    const std::string_view value = word.substr(equals + 1);
    if (name == "i" || name == "interval") {
      give_once(wanted.seconds, "interval", read_seconds("interval", value));
    } else if (name == "c" || name == "count") {
      give_once(wanted.count, "count", read_count("count", value, 1));
    } else if (name == "m" || name == "min_rows") {
      give_once(wanted.min_rows, "min_rows", read_count("min_rows", value, 1));
    } else {
      throw Error("42601", fmt::format("\\watch has no parameter \"{}\"", name));
    }
  }
  if (!wanted.seconds) {
    const auto usual = variables.find("WATCH_INTERVAL");
    wanted.seconds = usual == variables.end() ? 2 : read_seconds(usual->first, usual->second);
  }
  return wanted;
}

std::string timed_title(const std::optional<std::string>& title, double seconds) {
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  std::array<char, 64> time{};
  std::strftime(time.data(), time.size(), "%a %b %e %T %Y", localtime_r(&now, &local));
  return fmt::format("{}{} (every {:g}s)\n", title ? *title + '\t' : "", time.data(), seconds);
}

// Returns false if Ctrl-C ends the wait.
bool sleep_until(WatchClock::time_point end, const Watcher& watcher) {
  constexpr std::chrono::milliseconds nap(50);
  while (!watcher.interrupted() && WatchClock::now() < end) {
    std::this_thread::sleep_until(std::min(end, WatchClock::now() + nap));
  }
  return !watcher.interrupted();
}

}  // namespace

void repeat_statement(Shell& shell, const CommandArguments& arguments) {
  const std::optional<Piece> statement = shell.script().take_unfinished();
  const Repetition wanted = read_repetition(arguments.words, shell.settings.variables);
  if (!statement && shell.last_statement().empty()) {
    throw Error("42601", "there is no statement for \\watch to run");
  }
  const auto interval = std::chrono::duration_cast<WatchClock::duration>(
      std::chrono::duration<double>(*wanted.seconds));
  PrintOptions& options = shell.settings.print;
  const Override no_pager(options.pager.use, PagerOptions::Use::never);
  for (std::size_t runs = 1;; ++runs) {
    const WatchClock::time_point started = WatchClock::now();
    const Override title(options.title, timed_title(options.title, *wanted.seconds));
    const Result result = shell.execute_or_repeat(statement, {});
    const bool has_too_few = result.returns_rows() && result.count() < wanted.min_rows.value_or(0);
    if (runs == wanted.count || has_too_few || shell.out().is_abandoned()) break;
    if (!sleep_until(started + interval, shell.console().watcher())) break;
  }
  shell.console().out().write("\n");
}

}  // namespace kleene::shell
