#include "storage/files/writer.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>

#include "values/text_form.h"

namespace kleene::engine {
namespace {

constexpr std::size_t tasks_per_worker = 8;
constexpr std::size_t cells_per_task = 16 * batch_capacity;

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

  void append_rows(const RowBuffer& rows, std::string& out) const {
    for (std::size_t row = 0; row < rows.size(); ++row) {
      for (std::size_t i = 0; i < rows.width(); ++i) {
        if (i > 0) out += dialect_.delimiter;
        append_value(layout_.columns[i], rows.at(row, i), out);
      }
      out += '\n';
    }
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

}  // namespace

void write_rows(const Table& table, std::span<const RowId> order, const WrittenLayout& layout,
                Context& context, Workers& workers, FunctionRef<void(std::string_view)> write) {
  const RecordFormatter formatter(layout, context.heap);
  std::vector<std::string> texts(workers.size() * tasks_per_worker);
  if (layout.header) {
    formatter.append_header(texts[0]);
    write(texts[0]);
  }
  const std::size_t rows = order.empty() ? table.size() : order.size();
  const std::size_t task_rows = cells_per_task / (table.width() + 1) + 1;
  for (std::size_t done = 0; done < rows; done += texts.size() * task_rows) {
    const std::size_t tasks = std::min(texts.size(), (rows - done - 1) / task_rows + 1);
    workers.for_each(tasks, [&](std::size_t task, std::size_t) {
      context.check_interrupt();
      const std::size_t first = done + task * task_rows;
      RowBuffer words(context.heap.memory(), table.width());
      words.resize(std::min(task_rows, rows - first));
      for (std::size_t i = 0; i < table.width(); ++i) {
        if (order.empty()) {
          table.read(i, first, words.size(), words.column(i));
        } else {
          table.gather(i, order.subspan(first, words.size()), words.column(i));
        }
      }
      // A local string keeps its size off the cache line of the other workers' strings.
      std::string text = std::move(texts[task]);
      text.clear();
      formatter.append_rows(words, text);
      texts[task] = std::move(text);
    });
    for (const std::string& text : std::span(texts).first(tasks)) write(text);
  }
}

}  // namespace kleene::engine
