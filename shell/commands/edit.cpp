// The command \e, which hands a statement or a file to an editor and reads the text back as input.
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <utility>

#include "shell/commands/statement.h"
#include "shell/script/scalars.h"
#include "shell/shell.h"
#include "shell/terminal/subprocess.h"

namespace kleene::shell {
namespace {

namespace fs = std::filesystem;

// A new folder that only this user can enter, removed with all that an editor leaves in it.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::string parent = first_in_environment({"TMPDIR"}).value_or("");
    if (parent.empty()) parent = "/tmp";
    path_ = parent + "/kleene-XXXXXX";
    if (mkdtemp(path_.data()) != nullptr) return;
    const std::string reason = std::generic_category().message(errno);
    throw Error("58030", fmt::format("could not make a file in \"{}\": {}", parent, reason));
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

// Changes when a file is saved.
std::pair<fs::file_time_type, std::uintmax_t> save_mark(const std::string& path) {
  std::error_code missing;
  return {fs::last_write_time(path, missing), fs::file_size(path, missing)};
}

// The file's text, or nothing if the editor did not save it.
std::optional<std::string> edit_file(Shell& shell, const std::string& path,
                                     std::optional<std::size_t> line) {
  std::string command = first_in_environment({"PSQL_EDITOR", "EDITOR", "VISUAL"}).value_or("");
  if (command.empty()) command = "vi";
  if (line) command += fmt::format(" +{}", *line);
  const std::string file = fs::path(path).is_absolute() ? path : "./" + path;
  const auto before = save_mark(file);
  shell.console().out().flush();
  Subprocess editor(fmt::format("{} {}", command, shell_word(file)), Subprocess::Input::inherited,
                    shell.console().watcher());
  if (const int status = editor.finish(); status != 0) {
    throw Error("58000", fmt::format("the editor exited with status {}", status));
  }
  if (save_mark(file) == before) return std::nullopt;
  return read_text_file(file);
}

std::optional<std::string> edit_text(Shell& shell, std::string_view text,
                                     std::optional<std::size_t> line) {
  const ScratchFolder folder;
  const std::string path = folder.path() + "/statement.sql";
  FileWriter file(path);
  if (!text.empty()) file.write(fmt::format("{}\n", text));
  file.commit();
  // Then a save shows however soon it comes, and however coarse the file system's clock is.
  std::error_code ignored;
  fs::last_write_time(path, fs::file_time_type::clock::now() - std::chrono::minutes(1), ignored);
  return edit_file(shell, path, line);
}

// The editor may write wherever results may. That it cannot save a file is for it to say.
void refuse_unsafe_file(const std::string& path) {
  std::error_code missing;
  if (const auto status = fs::status(path, missing); exists(status) && !is_regular_file(status)) {
    throw Error("42809", fmt::format("\"{}\" is not a regular file", path));
  }
  try {
    const FileWriter never_committed(path);
  } catch (const Error& error) {
    if (error.sqlstate == "55006") throw;
  }
}

}  // namespace

void edit_statement(Shell& shell, const CommandArguments& arguments) {
  std::span<const std::string> words = arguments.words;
  const auto is_digit = [](char byte) { return byte >= '0' && byte <= '9'; };
  std::optional<std::size_t> line;
  if (words.size() == 2 || (words.size() == 1 && std::ranges::all_of(words[0], is_digit))) {
    line = read_count("the line", words.back(), 1);
    words = words.first(words.size() - 1);
  }
  ScriptReader& script = shell.script();
  std::optional<std::string> text;
  if (words.empty()) {
    const std::optional<Piece> unfinished = script.unfinished();
    text = edit_text(shell, unfinished ? unfinished->text : shell.last_statement(), line);
  } else {
    refuse_unsafe_file(words[0]);
    text = edit_file(shell, words[0], line);
  }
  if (text || !words.empty()) script.take_unfinished();
  if (text) script.source().insert(*text);
}

}  // namespace kleene::shell
