// Reads lines from a terminal through libedit, with history and completion.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::shell {

// What the word before the cursor could become. Each choice starts with it, in some case.
struct Completions {
  std::size_t typed = 0;  // The word's size in bytes.
  std::vector<std::string> choices;
};

// Thrown when Ctrl-C is pressed at the prompt.
struct AbandonedLine {};

class Editor {
 public:
  using Complete = std::function<Completions(std::string_view before_cursor)>;

  // History is kept in $KLEENE_HISTORY, or else ~/.kleene_history.
  explicit Editor(Complete complete);
  ~Editor();

  // A line with its line feed, or nothing after Ctrl-D. A recalled statement may have several.
  std::optional<std::string> read(std::string prompt);

  void remember(const std::string& entry);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace kleene::shell
