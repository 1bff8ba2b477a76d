#include "shell/terminal/pager.h"

#include <unistd.h>

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "kleene/error.h"
#include "shell/terminal/subprocess.h"

namespace kleene::shell {
namespace {

constexpr const char* default_pager = "exec \"$(command -v less || command -v more || echo cat)\"";

// Holds text back until it is known to be long or short.
class Pager : public StreamOutput {
 public:
  Pager(std::string command, const PagerOptions& options, Watcher& watcher)
      : StreamOutput(STDOUT_FILENO, watcher),
        command_(std::move(command)),
        long_lines_(options.use == PagerOptions::Use::always
                        ? 0
                        : std::max(screen().rows(), options.min_lines)) {}

  void commit() override {
    flush();
    if (!program_) return StreamOutput::send(std::exchange(held_, {}));
    try {
      program_->finish();
    } catch (Error& error) {
      error.hint = "Name another pager in PSQL_PAGER or PAGER, or use \\pset pager off.";
      throw;
    }
  }

  bool prepare_for(std::size_t lines) override {
    if (!program_ && lines_ + lines >= long_lines_) start();
    return !program_;
  }

  bool is_abandoned() const override { return program_ && program_->has_ended(); }

 private:
  // Not every pager understands colour.
  void send(std::string_view bytes) override {
    if (program_) return program_->feed(unstyled(bytes));
    held_ += bytes;
    count_lines(unstyled(bytes));
    if (lines_ >= long_lines_) start();
  }

  // A line that wraps counts for each row that it takes up.
  void count_lines(std::string_view text) {
    const std::size_t columns = screen().columns();
    while (!text.empty()) {
      const std::string_view line = text.substr(0, text.find('\n'));
      lines_ += (std::max<std::size_t>(display_width(line), 1) + columns - 1) / columns;
      text.remove_prefix(std::min(line.size() + 1, text.size()));
    }
  }

  void start() {
    program_.emplace(command_, Subprocess::Input::piped, watcher());
    program_->feed(unstyled(std::exchange(held_, {})));
  }

  std::string command_;
  std::size_t long_lines_;
  std::string held_;
  std::size_t lines_ = 0;  // Of `held_`.
  std::optional<Subprocess> program_;
};

}  // namespace

std::unique_ptr<Output> open_pager(const PagerOptions& options, const Screen& standard_output,
                                   Watcher& watcher) {
  if (options.use == PagerOptions::Use::never || !standard_output.is_terminal() ||
      isatty(STDIN_FILENO) == 0) {
    return nullptr;
  }
  std::string command = first_in_environment({"PSQL_PAGER", "PAGER"})
                            .value_or(standard_output.takes_escapes() ? default_pager : "");
  if (command.find_first_not_of(" \t\r\n") == std::string::npos) return nullptr;
  return std::make_unique<Pager>(std::move(command), options, watcher);
}

}  // namespace kleene::shell
