#include "shell/terminal/editor.h"

#include <fmt/core.h>
#include <histedit.h>
#include <langinfo.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <clocale>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "shell/terminal/display.h"

namespace kleene::shell {
namespace {

constexpr int history_entries = 2000;

std::string history_path() {
  if (const char* path = std::getenv("KLEENE_HISTORY")) return path;
  const char* home = std::getenv("HOME");
  return home == nullptr ? "" : std::string(home) + "/.kleene_history";
}

std::string_view shared_prefix(const std::vector<std::string>& words) {
  std::string_view prefix = words[0];
  for (const std::string& word : words) {
    prefix = {prefix.begin(), std::ranges::mismatch(prefix, word).in1};
  }
  while (!prefix.empty() && (words[0][prefix.size()] & 0xC0) == 0x80) prefix.remove_suffix(1);
  return prefix;
}

void list_choices(const std::vector<std::string>& choices) {
  constexpr std::size_t most_listed = 100;
  std::size_t width = 0;
  for (const std::string& choice : choices) width = std::max(width, display_width(choice) + 2);
  const std::size_t per_line = std::max<std::size_t>(Screen(STDOUT_FILENO).columns() / width, 1);
  for (std::size_t i = 0; i < std::min(choices.size(), most_listed); ++i) {
    fmt::print("{}{}{:{}}", i % per_line == 0 ? "\n" : "", printable(choices[i]), "",
               width - display_width(choices[i]));
  }
  if (choices.size() > most_listed) fmt::print("\nand {} more", choices.size() - most_listed);
  fmt::print("\n");
}

}  // namespace

struct Editor::State {
  static State& of(EditLine* line) {
    void* state = nullptr;
    el_get(line, EL_CLIENTDATA, &state);
    return *static_cast<State*>(state);
  }

  static char* show_prompt(EditLine* line) { return of(line).prompt.data(); }

  static unsigned char abandon(EditLine* line, int) {
    of(line).abandoned = true;
    return CC_EOF;
  }

  static unsigned char complete_word(EditLine* line, int) {
    const LineInfo* info = el_line(line);
    const std::string before(info->buffer, info->cursor);
    // A tab that follows no word is indentation, most likely in pasted text.
    if (before.empty() || before.ends_with("  ") || before.ends_with('\n')) {
      el_insertstr(line, "  ");
      return CC_REFRESH;
    }
    const auto [typed, choices] = of(line).complete(before);
    if (choices.empty()) return CC_ERROR;
    std::string word(shared_prefix(choices));
    if (choices.size() > 1 && word.size() <= typed) {
      list_choices(choices);
      return CC_REDISPLAY;
    }
    if (choices.size() == 1 && !word.ends_with('/')) word += ' ';
    el_deletestr(line, static_cast<int>(std::mbstowcs(nullptr, &before[before.size() - typed], 0)));
    el_insertstr(line, word.c_str());
    return CC_REFRESH;
  }

  Complete complete;
  std::unique_ptr<History, decltype(&history_end)> entries{history_init(), history_end};
  std::unique_ptr<EditLine, decltype(&el_end)> line{nullptr, el_end};
  std::string path = history_path();
  std::string prompt;
  bool abandoned = false;
};

Editor::Editor(Complete complete) : state_(std::make_unique<State>()) {
  std::setlocale(LC_CTYPE, "");
  if (std::string_view(nl_langinfo(CODESET)) != "UTF-8") std::setlocale(LC_CTYPE, "C.UTF-8");
  state_->complete = std::move(complete);

  HistEvent event;
  History* entries = state_->entries.get();
  history(entries, &event, H_SETSIZE, history_entries);
  history(entries, &event, H_SETUNIQUE, 1);
  history(entries, &event, H_LOAD, state_->path.c_str());

  state_->line.reset(el_init("kleene", stdin, stdout, stderr));
  EditLine* line = state_->line.get();
  if (line == nullptr) throw std::bad_alloc();
  el_set(line, EL_CLIENTDATA, state_.get());
  el_set(line, EL_PROMPT, State::show_prompt);
  el_set(line, EL_EDITOR, "emacs");
  el_set(line, EL_SIGNAL, 1);
  el_set(line, EL_HIST, history, entries);
  // The narrow form of this call leaks its copies of the names.
  el_wset(line, EL_ADDFN, L"complete-word", L"Complete a word", State::complete_word);
  el_wset(line, EL_ADDFN, L"abandon", L"Abandon the statement", State::abandon);
  // While a line is being edited, Ctrl-C is a key and not a signal.
  el_set(line, EL_SETTY, "-d", "-intr", nullptr);
  for (const auto& [key, action] : {std::pair{"^I", "complete-word"},
                                    {"^C", "abandon"},
                                    {"^R", "em-inc-search-prev"},
                                    {"^W", "ed-delete-prev-word"},
                                    {"\\e[3~", "ed-delete-next-char"},
                                    {"\\e[1;5C", "em-next-word"},
                                    {"\\e[1;5D", "ed-prev-word"}}) {
    el_set(line, EL_BIND, key, action, nullptr);
  }
  el_source(line, nullptr);
}

Editor::~Editor() = default;

std::optional<std::string> Editor::read(std::string prompt) {
  state_->prompt = std::move(prompt);
  while (true) {
    el_resize(state_->line.get());
    // Taking the terminal before the prompt shows means that no key typed after it is a signal.
    el_set(state_->line.get(), EL_PREP_TERM, 1);
    int count = 0;
    if (const char* text = el_gets(state_->line.get(), &count)) return text;
    const bool interrupted = count < 0 && errno == EINTR;
    const bool abandoned = std::exchange(state_->abandoned, false);
    std::fputs(abandoned ? "^C\n" : "\n", stdout);
    std::fflush(stdout);
    if (abandoned) throw AbandonedLine();
    if (!interrupted) return std::nullopt;
  }
}

void Editor::remember(const std::string& entry) {
  HistEvent event;
  history(state_->entries.get(), &event, H_ENTER, entry.c_str());
  history(state_->entries.get(), &event, H_SAVE, state_->path.c_str());
}

}  // namespace kleene::shell
