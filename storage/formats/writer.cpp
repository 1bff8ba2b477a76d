#include "storage/formats/writer.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <cstring>

#include "values/running_call.h"
#include "values/text_form.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t tasks_per_worker = 8;
constexpr std::size_t cells_per_task = 16 * batch_capacity;
constexpr std::size_t bytes_per_task = std::size_t{512} << 10;

bool is_plain_integer(const WrittenColumn& column) {
  const TypeId id = column.field.type.id;
  return !column.write && (id == TypeId::int2 || id == TypeId::int4 || id == TypeId::int8);
}

class RecordFormatter {
 public:
  RecordFormatter(const WrittenLayout& layout, const Heap& heap)
      : layout_(layout), dialect_(layout.dialect), heap_(heap) {
    std::string special;
    if (dialect_.syntax == Syntax::quoted) special = {'\n', '\r', dialect_.quote};
    if (dialect_.syntax == Syntax::escaped) special = std::string(controls) + '\\';
    if (!special.empty()) special += dialect_.delimiter[0];
    for (const unsigned char byte : special) is_special_[byte] = true;
    digits_are_safe_ = !has_special("-0123456789") &&
                       dialect_.null.value_or("").find_first_of("0123456789") == std::string::npos;
  }

  void append_header(std::string& out) const {
    for (const WrittenColumn& column : layout_.columns) {
      if (&column != layout_.columns.data()) out += dialect_.delimiter;
      const std::size_t start = out.size();
      out += column.field.name;
      protect(out, start, false);
    }
    out += '\n';
  }

  // Stops after the row that fills a task's share of bytes. Returns how many rows it appended.
  std::size_t append_rows(const RowBuffer& rows, std::string& out) const {
    std::size_t row = 0;
    for (; row < rows.size() && out.size() < bytes_per_task; ++row) {
      for (std::size_t i = 0; i < rows.width(); ++i) {
        if (i > 0) out += dialect_.delimiter;
        append_value(layout_.columns[i], rows.at(row, i), out);
      }
      out += '\n';
    }
    return row;
  }

 private:
  static constexpr std::string_view controls = "\b\f\n\r\t\v";
  static constexpr std::string_view letters = "bfnrtv";

  void append_value(const WrittenColumn& column, Word value, std::string& out) const {
    if (value == null_word && dialect_.null) {
      out += *dialect_.null;
      return;
    }
    if (digits_are_safe_ && is_plain_integer(column) && !column.force_quote) {
      std::array<char, 20> digits;
      out.append(digits.data(),
                 std::to_chars(digits.begin(), digits.end(), value).ptr - digits.data());
      return;
    }
    const std::size_t start = out.size();
    if (column.write) {
      column.write(value, out);
    } else {
      write_value(heap_, column.field.type, value, out);
    }
    require_room_to_grow(out, 0);
    protect(out, start, column.force_quote);
  }

  bool has_special(std::string_view text) const {
    return std::ranges::any_of(text, [&](unsigned char byte) { return is_special_[byte]; });
  }

  // Quotes or escapes the field from `start` on, if it could be misread.
  void protect(std::string& out, std::size_t start, bool force_quote) const {
    const std::string_view field = std::string_view(out).substr(start);
    if (dialect_.syntax == Syntax::quoted) {
      const bool looks_like_end = field == "\\." && layout_.columns.size() == 1;
      if (force_quote || looks_like_end || field == dialect_.null || has_special(field)) {
        out.replace(start, field.size(), quoted(field));
      }
    } else if (dialect_.syntax == Syntax::escaped && has_special(field)) {
      out.replace(start, field.size(), escaped(field));
    }
  }

  std::string quoted(std::string_view field) const {
    std::string text(1, dialect_.quote);
    for (const char byte : field) {
      if (byte == dialect_.quote || byte == dialect_.escape) text += dialect_.escape;
      text += byte;
    }
    return text + dialect_.quote;
  }

  std::string escaped(std::string_view field) const {
    std::string text;
    for (const char byte : field) {
      if (is_special_[static_cast<unsigned char>(byte)]) text += '\\';
      const std::size_t control = controls.find(byte);
      text += control == std::string_view::npos ? byte : letters[control];
    }
    return text;
  }

  const WrittenLayout& layout_;
  const Dialect& dialect_;
  const Heap& heap_;
  std::array<bool, 256> is_special_{};
  bool digits_are_safe_ = false;
};

// Formats a wave of tasks side by side, then writes their texts in order. The size of a row's text
// is not known beforehand, so a task stops when it has its share of bytes, and none starts once the
// wave has its share. The writing thread does what they leave, and later tasks get fewer rows.
class TableFormatter {
 public:
  TableFormatter(const Table& table, std::span<const RowId> order, const RecordFormatter& records,
                 const Context& context)
      : table_(table), order_(order), records_(records), context_(context) {}

  void write_all(Workers& workers, FunctionRef<void(std::string_view)> write) const {
    const std::size_t rows = order_.empty() ? table_.size() : order_.size();
    const std::size_t most_task_rows = cells_per_task / (table_.width() + 1) + 1;
    std::vector<Task> tasks(workers.size() * tasks_per_worker);
    std::size_t task_rows = most_task_rows;
    for (std::size_t done = 0; done < rows;) {
      const std::size_t wave_start = done;
      std::size_t count = 0;
      for (; count < tasks.size() && done < rows; ++count) {
        tasks[count].next = done;
        tasks[count].end = done = std::min(done + task_rows, rows);
      }
      const std::size_t bytes = write_wave(std::span(tasks).first(count), workers, write);
      const std::size_t row_bytes = bytes / (done - wave_start) + 1;
      task_rows = std::min(most_task_rows, bytes_per_task / 2 / row_bytes + 1);
    }
  }

 private:
  struct Task {
    std::size_t next = 0;  // The rows that are left.
    std::size_t end = 0;
    std::string text;
  };

  // Returns how many bytes it wrote.
  std::size_t write_wave(std::span<Task> tasks, Workers& workers,
                         FunctionRef<void(std::string_view)> write) const {
    const std::size_t share =
        std::min(tasks.size() * bytes_per_task, context_.heap.memory().limit() / 16);
    std::atomic<std::size_t> held = 0;
    workers.for_each(tasks.size(), [&](std::size_t place, std::size_t) {
      if (held > share) return;
      format_more(tasks[place]);
      held += tasks[place].text.size();
    });
    std::size_t bytes = 0;
    for (Task& task : tasks) {
      while (!task.text.empty() || task.next < task.end) {
        if (task.text.empty()) format_more(task);
        write(task.text);
        bytes += task.text.size();
        task.text.clear();
      }
      if (task.text.capacity() > bytes_per_task) task.text.shrink_to_fit();
    }
    return bytes;
  }

  void format_more(Task& task) const {
    context_.check_interrupt();
    const RunningCall call(context_);
    RowBuffer words(context_.heap.memory(), table_.width());
    words.resize(task.end - task.next);
    for (std::size_t i = 0; i < table_.width(); ++i) {
      if (order_.empty()) {
        table_.read(i, task.next, words.size(), words.column(i));
      } else {
        table_.gather(i, order_.subspan(task.next, words.size()), words.column(i));
      }
    }
    // A local string keeps its size off the cache line of the other workers' strings.
    std::string text = std::move(task.text);
    task.next += records_.append_rows(words, text);
    task.text = std::move(text);
  }

  const Table& table_;
  std::span<const RowId> order_;
  const RecordFormatter& records_;
  const Context& context_;
};

}  // namespace

void write_rows(const Table& table, std::span<const RowId> order, const WrittenLayout& layout,
                Context& context, Workers& workers, FunctionRef<void(std::string_view)> write) {
  const RecordFormatter records(layout, context.heap);
  if (layout.header) {
    std::string header;
    records.append_header(header);
    write(header);
  }
  TableFormatter(table, order, records, context).write_all(workers, write);
}

}  // namespace kleene::engine::inline storage
