#include "storage/formats/chunks.h"

#include <fmt/core.h>

#include <algorithm>
#include <exception>
#include <mutex>
#include <optional>
#include <vector>

#include "values/text/utf8.h"

namespace kleene::engine::inline storage {
namespace {

// A chunk and the rows made of it stay in a core's cache.
constexpr std::size_t chunk_bytes = std::size_t{128} << 10;
constexpr std::size_t chunks_per_worker = 8;
constexpr std::size_t nowhere = std::string_view::npos;

// Where the line that holds `offset` starts.
std::size_t line_start(std::string_view text, std::size_t offset) {
  return text.substr(0, offset).rfind('\n') + 1;
}

// Whether a quote that follows `before`, the start of its record, opens a quoted part.
bool opens_quotes(std::string_view before, const Dialect& dialect) {
  if (!dialect.comment.empty() && before.starts_with(dialect.comment)) return false;
  if (!dialect.forgiving) return true;
  for (;; before.remove_suffix(1)) {
    if (before.empty() || before.ends_with(dialect.delimiter)) return true;
    if (before.back() != ' ') return false;
  }
}

std::size_t whole_quoted_records(std::string_view text, const Dialect& dialect) {
  std::size_t whole = 0;
  for (std::size_t outside = 0; outside != nowhere;) {
    const std::size_t quote = text.find(dialect.quote, outside);
    const std::size_t line_feed = text.substr(outside, quote - outside).rfind('\n');
    if (line_feed != nowhere) whole = outside + line_feed + 1;
    if (quote == nowhere) break;
    const bool opens = opens_quotes(text.substr(whole, quote - whole), dialect);
    outside = opens ? after_quotes(text, quote, dialect) : quote + 1;
  }
  return whole;
}

// A backslash makes the line feed after it part of a value.
std::size_t whole_escaped_records(std::string_view text) {
  std::size_t whole = line_start(text, text.size());
  while (whole > 0) {
    const std::string_view line = text.substr(0, whole - 1);
    const std::size_t backslashes = line.size() - (line.find_last_not_of('\\') + 1);
    if (backslashes % 2 == 0) break;
    whole = line_start(text, whole - 1);
  }
  return whole;
}

// Where the line "\." starts, which ends the data in PostgreSQL's text format.
std::size_t find_end_marker(std::string_view text) {
  for (std::size_t at = text.find("\\."); at != nowhere; at = text.find("\\.", at + 1)) {
    const std::string_view rest = text.substr(at + 2);
    if ((at == 0 || text[at - 1] == '\n') && (rest.starts_with('\n') || rest.starts_with("\r\n"))) {
      return at;
    }
  }
  return nowhere;
}

// The size of some whole lines without the empty ones at their end.
std::size_t without_empty_end(std::string_view lines) {
  const std::size_t last = lines.find_last_not_of("\r\n");
  return last == nowhere ? 0 : lines.find('\n', last) + 1;
}

class Cutter {
 public:
  Cutter(Input& input, const Dialect& dialect, Memory& memory)
      : input_(input), dialect_(dialect), rest_(memory) {}

  bool ended() const { return ended_; }
  void stop() { ended_ = true; }

  // Reads the next chunk into `bytes`.
  Chunk cut(Buffer<char>& bytes) {
    Chunk chunk{.file = input_.name(),
                .first_line = input_.line() - std::ranges::count(rest_, '\n'),
                .is_first = std::exchange(is_first_, false)};
    bytes.clear();
    bytes.append(rest_);
    std::size_t whole = 0;
    for (std::size_t wanted = bytes.size() + chunk_bytes; whole == 0 && !ended_; wanted *= 2) {
      if (bytes.size() >= most_record_megabytes << 20) throw too_long(chunk);
      fill(bytes, wanted);
      whole = ended_ ? bytes.size() : whole_records({bytes.data(), bytes.size()}, dialect_);
      // They wait for the next chunk, which shows whether anything follows them.
      if (dialect_.drops_empty_end) whole = without_empty_end({bytes.data(), whole});
    }
    rest_.clear();
    rest_.append({bytes.begin() + whole, bytes.end()});
    std::fill_n(bytes.extend(chunk_padding), chunk_padding, '\0');
    chunk.text = {bytes.data(), whole};
    if (dialect_.syntax == Syntax::escaped) {
      chunk.text = chunk.text.substr(0, find_end_marker(chunk.text));
      ended_ |= chunk.text.size() < whole;
    }
    return chunk;
  }

 private:
  void fill(Buffer<char>& bytes, std::size_t wanted) {
    while (bytes.size() < wanted && !ended_) {
      bytes.reserve(wanted + chunk_padding);
      const std::size_t count = input_.read(bytes.end(), wanted - bytes.size());
      bytes.extend(count);
      ended_ = count == 0;
    }
    if (!ended_ || bytes.empty()) return;
    const std::string_view text(bytes.data(), bytes.size());
    const bool is_closed = dialect_.syntax == Syntax::escaped
                               ? whole_escaped_records(text) == text.size()
                               : text.ends_with('\n');
    if (!is_closed) bytes.push_back('\n');
  }

  static Error too_long(const Chunk& chunk) {
    return Error(sqlstate::program_limit_exceeded,
                 fmt::format("a record is longer than {} MB", most_record_megabytes))
        .at({std::string(chunk.file), chunk.first_line, 1})
        .with_hint("A quote may have been left open.");
  }

  Input& input_;
  const Dialect& dialect_;
  Buffer<char> rest_;  // The start of a record, read with the chunk before.
  bool is_first_ = true;
  bool ended_ = false;
};

}  // namespace

FilePosition Chunk::position(const char* byte) const {
  constexpr std::size_t longest_shown = 4096;
  const std::size_t offset = byte - text.data();
  const std::size_t start = line_start(text, offset);
  const std::string_view line = text.substr(start, text.find_first_of("\r\n", offset) - start);
  return {std::string(file), first_line + std::ranges::count(text.substr(0, offset), '\n'),
          static_cast<std::size_t>(utf8_length(line.substr(0, offset - start))) + 1,
          std::string(line.size() <= longest_shown ? line : "")};
}

std::size_t whole_records(std::string_view text, const Dialect& dialect) {
  if (dialect.syntax == Syntax::quoted) return whole_quoted_records(text, dialect);
  if (dialect.syntax == Syntax::escaped) return whole_escaped_records(text);
  return line_start(text, text.size());
}

std::size_t wave_size(const Workers& workers) { return workers.size() * chunks_per_worker; }

void for_each_chunk(Input& input, const Dialect& dialect, Context& context, Workers& workers,
                    FunctionRef<void(const Chunk&, std::size_t place)> parse,
                    FunctionRef<void(std::size_t chunks)> finish_wave) {
  Cutter cutter(input, dialect, context.heap.memory());
  std::vector<Buffer<char>> bytes;
  while (bytes.size() < workers.size()) bytes.emplace_back(context.heap.memory());
  std::vector<std::exception_ptr> errors(wave_size(workers));
  std::mutex mutex;
  // The first wave is a single chunk, so that a small file starts no thread.
  for (std::size_t most = 1; !cutter.ended(); most = errors.size()) {
    std::size_t chunks = 0;
    const auto work = [&](std::size_t worker) {
      std::unique_lock lock(mutex);
      while (chunks < most && !cutter.ended()) {
        const std::size_t place = chunks++;
        try {
          context.check_interrupt();
          const Chunk chunk = cutter.cut(bytes[worker]);
          lock.unlock();
          parse(chunk, place);
        } catch (...) {
          errors[place] = std::current_exception();
        }
        if (!lock.owns_lock()) lock.lock();
        if (errors[place]) cutter.stop();
      }
    };
    workers.run(std::min(most, workers.size()), work);
    for (const std::exception_ptr& error : errors) {
      if (error) std::rethrow_exception(error);
    }
    finish_wave(chunks);
  }
}

}  // namespace kleene::engine::inline storage
