#include "shell/repl.h"

#include <fmt/core.h>

#include "kleene/database.h"
#include "kleene/script.h"
#include "shell/commands/dispatch.h"
#include "shell/completion.h"
#include "shell/terminal/editor.h"

namespace kleene::shell {
namespace {

// What a newcomer types is understood without its backslash.
std::string as_command(const std::string& line) {
  const std::string word = unquote_name(line.substr(0, line.find_last_not_of(" ;\n") + 1));
  if (word == "exit" || word == "quit") return "\\q\n";
  return word == "help" ? "\\?\n" : line;
}

class Keyboard : public Source {
 public:
  explicit Keyboard(Shell& shell)
      : Source("<stdin>"), shell_(shell), editor_([this](std::string_view before_cursor) {
          return complete(before_cursor, known_objects());
        }) {}

  // Makes one entry of the lines typed since the last, so that a statement is recalled whole.
  void save_history() {
    entry_.erase(entry_.find_last_not_of(" \n") + 1);
    if (!entry_.empty()) editor_.remember(std::exchange(entry_, {}));
  }

  void insert(std::string_view lines) override {
    Source::insert(lines);
    entry_ = lines;
    has_unseen_text_ = true;
  }

 private:
  bool read_more(Expectation expected, std::string& out) override {
    const bool is_data = expected.kind == Expectation::Kind::data;
    if (expected.kind == Expectation::Kind::statement) {
      save_history();
      restart_numbering();
    }
    if (std::exchange(has_unseen_text_, false)) shell_.console().out().write(expected.begun);
    shell_.console().out().flush();
    std::optional<std::string> line;
    {
      const auto no_progress = shell_.console().watcher().hide();
      line = editor_.read(prompt(expected));
    }
    shell_.console().watcher().forget_interrupt();
    if (!line && !is_data) throw Quit();
    if (expected.kind == Expectation::Kind::statement) line = as_command(*line);
    out += line.value_or("\\.\n");
    if (!is_data) entry_ += *line;
    return true;
  }

  // As psql's: "kleene=> ", with * in a transaction, ! in a failed one, and what is open for =.
  std::string prompt(Expectation expected) const {
    if (expected.kind == Expectation::Kind::data) return ">> ";
    char mark = '=';
    if (expected.kind == Expectation::Kind::continuation) {
      mark = expected.open_delimiter == 0 ? '-' : expected.open_delimiter;
    }
    const TransactionState state = shell_.connection().transaction_state();
    return fmt::format("kleene{}{}> ", mark,
                       state == TransactionState::open     ? "*"
                       : state == TransactionState::failed ? "!"
                                                           : "");
  }

  // No exception may pass through the editor, which is written in C.
  std::vector<CatalogEntry> known_objects() const {
    try {
      return shell_.entries();
    } catch (const Error&) {
      return {};
    }
  }

  Shell& shell_;
  Editor editor_;
  std::string entry_;
  bool has_unseen_text_ = false;  // What is left of an editor's text is shown before the prompt.
};

}  // namespace

void run_repl(Shell& shell) {
  shell.confirm(fmt::format("Kleene {}. Type \\? for help and \\q to quit.", version()));
  Keyboard keyboard(shell);
  ScriptReader script(keyboard, command_size);
  while (true) {
    try {
      const Piece piece = script.next().value();
      keyboard.save_history();
      shell.run(script, piece, true);
      // The statement may have ended before it noticed.
      if (shell.console().watcher().interrupted()) script.discard();
    } catch (const AbandonedLine&) {
      script.discard();
    } catch (const ScriptFailed&) {
      continue;  // The script was included with \i, and has reported its error.
    } catch (const Quit&) {
      return;
    }
  }
}

}  // namespace kleene::shell
