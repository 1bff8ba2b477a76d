#include "shell/shell.h"

#include <fmt/core.h>
#include <unistd.h>

#include <chrono>

#include "kleene/script.h"
#include "shell/commands/dispatch.h"
#include "shell/override.h"
#include "shell/script/dump_settings.h"
#include "shell/terminal/pager.h"
#include "shell/terminal/pipe.h"

namespace kleene::shell {
namespace {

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
    notify(notice.message, notice.warning ? Severity::warning : Severity::notice);
  });
  connection_.on_copy_in([this](std::span<char> buffer) { return read_copy_data(buffer); });
  connection_.on_copy_out([this](std::string_view text) {
    copied_out_ = true;
    (copy_out_ != nullptr ? *copy_out_ : out()).write(text);
  });
}

void Shell::run(Source& source, bool has_data) {
  constexpr std::size_t most_nested_scripts = 32;
  if (script_depth_ == most_nested_scripts) {
    throw Error("54001", fmt::format("scripts are nested more than {} deep", most_nested_scripts));
  }
  const Override depth(script_depth_, script_depth_ + 1);
  // The arguments of -c are parts of one script.
  const Override start(preamble_.start, has_data ? preamble_.definitions : 0);
  ScriptReader script(source, command_size);
  while (const std::optional<Piece> piece = script.next()) {
    const bool goes_on = run(script, *piece, has_data) ||
                         !stops_on_error(settings.variables).value_or(!settings.keep_going);
    if (!goes_on || console_.watcher().interrupted()) throw ScriptFailed();
  }
}

void Shell::run_file(const std::string& path) {
  FileSource source(path, [this] { console_.out().flush(); });
  const DumpSettings until_its_end(connection_);
  run(source, true);
}

bool Shell::run(ScriptReader& script, const Piece& piece, bool has_data) {
  const Override current(script_, &script);
  const Override data(script_has_data_, has_data);
  try {
    if (piece.is_command()) {
      run_command(*this, piece.text);
    } else {
      execute_or_repeat(piece, {});
    }
    return true;
  } catch (Error& error) {
    if (!error.position) error.position = piece.position(0);
    has_failed_ = true;
    console_.report(error);
    if (piece.is_command()) script.abandon_line();
    return false;
  }
}

Result Shell::execute_or_repeat(const std::optional<Piece>& statement, const Delivery& delivery) {
  if (!statement) {
    if (last_statement_.empty()) notify("there is no statement to run");
    return execute(last_statement_, delivery);
  }
  const Substitution sql(statement->text, settings.variables);
  const std::string_view first = first_token(statement->text);
  if (first != ";") last_statement_ = sql.text();
  try {
    return execute(sql.text(), delivery);
  } catch (Error& error) {
    if (error.offset && error.message.ends_with("at or near \":\"")) {
      error.hint = "If this is a variable, set it with -v NAME=VALUE or \\set.";
    }
    if (!error.position) {
      error.position = statement->position(error.offset ? sql.original_offset(*error.offset)
                                                        : first.data() - statement->text.data());
    }
    throw;
  }
}

Result Shell::execute(std::string_view sql, const Delivery& delivery) {
  copy_data_.reset();
  try {
    return deliver(sql, delivery);
  } catch (Error& error) {
    if (copy_data_ && error.position) copy_data_->locate(*error.position);
    if (script_has_data_ && script_depth_ > 0 && is_copy_from_stdin(sql)) {
      copy_data().skip_rest();
    }
    throw;
  }
}

// A target is opened first, so that a statement does not run if its rows could not be kept. One
// that gets no result is left as it was.
Result Shell::deliver(std::string_view sql, const Delivery& delivery) {
  const Redirection own = open(delivery.target);
  const std::unique_ptr<Output> pager = own.out ? nullptr : pager_for(out());
  Output& rows_out = own.out ? *own.out : pager ? *pager : out();
  const Override copy_out(copy_out_, own.out.get());
  copied_out_ = false;
  Result result;
  const auto work = [&] {
    try {
      result = delivery.receive ? connection_.stream(sql, {}, delivery.receive)
                                : stream(sql, own.out ? format_for(own) : format(), rows_out);
    } catch (const Error&) {
      if (pager) pager->commit();
      throw;
    }
    preamble_.note(sql, result);
  };
  watch(work, [&] {
    if (result.returns_rows() || copied_out_) own.out || pager ? rows_out.commit() : out().flush();
    confirm_tag(result);
  });
  return result;
}

// The statement runs to its end even if nobody reads its rows any more, since it may change data.
Result Shell::stream(std::string_view sql, const Format& format, Output& out) {
  std::unique_ptr<Printer> printer;
  Result result = connection_.stream(sql, {}, [&](const Result& batch) {
    if (!printer) printer = format.start({batch.columns(), settings.print, out});
    if (!out.is_abandoned()) printer->print(batch);
  });
  if (printer) printer->finish();
  return result;
}

// As in psql, rows stand in for the tag unless the statement also changed something.
void Shell::confirm_tag(const Result& result) {
  const std::string& tag = result.command();
  const bool changes = tag.starts_with("INSERT") || tag.starts_with("UPDATE") ||
                       tag.starts_with("DELETE") || tag.starts_with("MERGE");
  if (!tag.empty() && !copied_out_ && (!result.returns_rows() || changes)) confirm(tag);
}

void Shell::watch(const std::function<void()>& work, const std::function<void()>& conclude) {
  const auto started = std::chrono::steady_clock::now();
  std::chrono::duration<double, std::milli> took{};
  {
    const Watcher::Watch watching(console_.watcher(), work_);
    work();
    took = std::chrono::steady_clock::now() - started;
    if (conclude) conclude();
  }
  print_changes();
  if (settings.timing) console_.out().write(fmt::format("Time: {:.3f} ms\n", took.count()));
  // A tag acknowledges a commit, so it must not wait in a buffer behind a long statement.
  console_.out().flush();
}

std::unique_ptr<Output> Shell::pager_for(const Output& out) {
  return open_pager(settings.print.pager, out.screen(), console_.watcher());
}

void Shell::page(Output& out, const std::function<void(Output&)>& print) {
  const std::unique_ptr<Output> pager = pager_for(out);
  print(pager ? *pager : out);
  pager ? pager->commit() : out.flush();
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

const Format& Shell::format_for(const Redirection& redirection) const {
  if (settings.print.format != nullptr) return *settings.print.format;
  return redirection.format != nullptr ? *redirection.format : formats()[0];
}

Shell::Redirection Shell::open(const Target& target) {
  if (target.name.empty()) return {};
  console_.out().flush();
  if (target.is_command) {
    const auto warn = [this, command = target.name](int status) {
      notify(fmt::format("\"{}\" exited with status {}", command, status), Severity::warning);
    };
    return {open_pipe(target.name, warn, console_.watcher())};
  }
  if (settings.print.format == nullptr) refuse_unwritten_format(target.name);
  const Watcher::Watch watching(console_.watcher(), work_);
  return {std::make_unique<FileOutput>(target.name, connection_, console_.watcher()),
          format_of_file(target.name)};
}

void Shell::redirect(const Target& target) {
  const Redirection finished = std::exchange(redirection_, open(target));
  if (!finished.out) return;
  console_.out().flush();
  const Watcher::Watch watching(console_.watcher(), work_);
  finished.out->commit();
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

void Shell::notify(const std::string& message, Severity severity) {
  if (!settings.quiet) console_.report({"", message}, severity);
}

}  // namespace kleene::shell
