#include "shell/shell.h"

#include <fmt/core.h>
#include <unistd.h>

#include <chrono>

#include "kleene/script.h"
#include "shell/commands/commands.h"

namespace kleene::shell {
namespace {

// Gives a variable a value until the end of a scope.
template <typename T>
class Override {
 public:
  Override(T& variable, T value) : variable_(variable), old_(std::exchange(variable, value)) {}
  Override(const Override&) = delete;
  Override& operator=(const Override&) = delete;
  ~Override() { variable_ = old_; }

 private:
  T& variable_;
  T old_;
};

std::string fact_text(std::string_view view, const Result& rows, const Row& row) {
  std::string text = fmt::format("{}(", view);
  for (std::size_t i = 0; i < rows.columns().size(); ++i) {
    if (i > 0) text += ", ";
    if (row.is_null(i)) {
      text += "NULL";
    } else {
      text += is_number(rows.columns()[i]) ? row.text(i) : quote_literal(row.text(i));
    }
  }
  return text + ")";
}

}  // namespace

Shell::Shell(Connection connection, Console& console, Settings initial)
    : settings(std::move(initial)),
      connection_(std::move(connection)),
      console_(console),
      work_{[this] { return connection_.progress(); }, [this] { connection_.cancel(); }} {
  connection_.on_notice([this](const Notice& notice) {
    if (settings.quiet) return;
    console_.report({"", notice.message}, notice.warning ? Severity::warning : Severity::notice);
  });
  connection_.on_copy_in([this](std::span<char> buffer) { return read_copy_data(buffer); });
  connection_.on_copy_out([this](std::string_view text) {
    copied_out_ = true;
    out().write(text);
  });
}

void Shell::run(Source& source, bool has_data) {
  constexpr std::size_t most_nested_scripts = 32;
  if (script_depth_ == most_nested_scripts) {
    throw Error("54001", fmt::format("scripts are nested more than {} deep", most_nested_scripts));
  }
  const Override depth(script_depth_, script_depth_ + 1);
  ScriptReader script(source);
  while (const std::optional<Piece> piece = script.next()) {
    const bool goes_on = run(script, *piece, has_data) || settings.keep_going;
    if (!goes_on || console_.watcher().interrupted()) throw ScriptFailed();
  }
}

void Shell::run_file(const std::string& path) {
  FileSource source(path, [this] { console_.out().flush(); });
  run(source, true);
}

bool Shell::run(ScriptReader& script, const Piece& piece, bool has_data) {
  const Override current(script_, &script);
  const Override data(script_has_data_, has_data);
  try {
    if (piece.is_command()) {
      run_command(*this, piece.text);
    } else {
      run_statement(piece);
    }
    return true;
  } catch (Error& error) {
    const std::size_t start = first_token(piece.text).data() - piece.text.data();
    if (!error.position) {
      error.position = piece.position(piece.is_command() ? start : error.offset.value_or(start));
    }
    has_failed_ = true;
    console_.report(error);
    return false;
  }
}

void Shell::run_statement(const Piece& piece) {
  const Substitution sql(piece.text, settings.variables);
  try {
    execute(sql.text());
  } catch (Error& error) {
    if (!error.offset) throw;
    if (error.message.ends_with("at or near \":\"")) {
      error.hint = "If this is a variable, set it with -v NAME=VALUE or \\set.";
    }
    error.offset = sql.original_offset(*error.offset);
    throw;
  }
}

void Shell::execute(std::string_view sql) {
  copy_data_.reset();
  try {
    watch([&] { stream(sql); });
  } catch (Error& error) {
    if (copy_data_ && error.position) copy_data_->locate(*error.position);
    if (script_has_data_ && script_depth_ > 0 && is_copy_from_stdin(sql)) {
      copy_data().skip_rest();
    }
    throw;
  }
}

void Shell::stream(std::string_view sql) {
  copied_out_ = false;
  std::unique_ptr<Printer> printer;
  const Result result = connection_.stream(sql, {}, [&](const Result& batch) {
    if (!printer) printer = format().start({batch.columns(), settings.print, out()});
    printer->print(batch);
  });
  if (printer) printer->finish();
  // As in psql, rows stand in for the tag unless the statement also changed something.
  const std::string& tag = result.command();
  const bool changes = tag.starts_with("INSERT") || tag.starts_with("UPDATE") ||
                       tag.starts_with("DELETE") || tag.starts_with("MERGE");
  if (!tag.empty() && !copied_out_ && (!printer || changes)) confirm(tag);
}

void Shell::watch(const std::function<void()>& work) {
  const auto started = std::chrono::steady_clock::now();
  {
    const Watcher::Watch watching(console_.watcher(), work_);
    work();
  }
  const std::chrono::duration<double, std::milli> took = std::chrono::steady_clock::now() - started;
  print_changes();
  if (settings.timing) console_.out().write(fmt::format("Time: {:.3f} ms\n", took.count()));
  // A tag acknowledges a commit, so it must not wait in a buffer behind a long statement.
  console_.out().flush();
}

CopyData& Shell::copy_data() {
  return copy_data_ ? *copy_data_ : copy_data_.emplace(script_->source());
}

std::size_t Shell::read_copy_data(std::span<char> buffer) {
  if (script_has_data_) return copy_data().read(buffer);
  const ssize_t count = read(STDIN_FILENO, buffer.data(), buffer.size());
  if (count < 0) throw Error("58030", "could not read standard input");
  return count;
}

const Format& Shell::format() const {
  if (settings.format != nullptr) return *settings.format;
  return file_format_ != nullptr ? *file_format_ : formats()[0];
}

void Shell::redirect(const std::string& path) {
  if (settings.format == nullptr) refuse_unwritten_format(path);
  const Watcher::Watch watching(console_.watcher(), work_);
  std::unique_ptr<Output> next;
  if (!path.empty()) next = std::make_unique<Output>(path, connection_, console_.watcher());
  file_format_ = format_of_file(path);
  if (const auto finished = std::exchange(file_, std::move(next))) finished->commit();
}

void Shell::subscribe(const std::string& view) {
  subscriptions_[view] = connection_.subscribe(
      view, [this, view](const Change& change) { changes_.emplace_back(view, change); });
}

void Shell::print_changes() {
  for (const auto& [view, change] : std::exchange(changes_, {})) {
    for (const Row row : change.removed) {
      out().check_interrupt();
      out().write("- ", style::red);
      out().write(printable(fact_text(view, change.removed, row)) + '\n');
    }
    for (const Row row : change.added) {
      out().check_interrupt();
      out().write("+ ", style::green);
      out().write(printable(fact_text(view, change.added, row)) + '\n');
    }
  }
}

void Shell::confirm(std::string_view text) {
  if (!settings.quiet) console_.out().write(fmt::format("{}\n", text));
}

}  // namespace kleene::shell
