#include "database/copy/fact_json.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "values/functors/number_text.h"
#include "values/json/parser.h"
#include "values/text/plural.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

using frontend::Constructor;

constexpr std::size_t json_block_bytes = std::size_t{64} << 10;

// A row is read and written as if it were a record.
Constructor row_constructor(const frontend::DeclaredRelation& relation) {
  Constructor row{.fields = relation.types};
  for (const auto& attribute : relation.declaration.attributes) {
    row.field_names.push_back(attribute.name.text);
  }
  return row;
}

Error json_mismatch(std::string message) {
  return {sqlstate::invalid_text_representation, std::move(message)};
}

// It keeps its own stack, since a list may be a million long.
class JsonFactReader {
 public:
  JsonFactReader(Heap& heap, JsonParser& parser, Constructor row)
      : heap_(heap), parser_(parser), row_(std::move(row)) {}

  // Valid until the next call.
  std::span<const Word> read_row() {
    words_.clear();
    if (row_.fields.empty() && parser_.accept("null")) return {};
    open(row_, 0);
    while (!open_.empty()) {
      OpenRecord& record = open_.back();
      if (parser_.accept(record.is_object ? "}" : "]")) {
        close();
        continue;
      }
      if (record.read > 0) parser_.expect(",");
      const std::size_t field = next_field(record);
      ++record.read;
      read_field(*record.constructor->fields[field], record.first + field);
    }
    return words_;
  }

 private:
  struct OpenRecord {
    const Constructor* constructor;
    bool is_object;
    std::size_t place;  // Where it goes in `words_`,
    std::size_t first;  // and where its fields start.
    std::size_t read = 0;
  };

  void open(const Constructor& constructor, std::size_t place) {
    const bool is_object = parser_.accept("{");
    if (!is_object && !parser_.accept("[")) throw json_mismatch("expected an array or an object");
    heap_.memory().require(open_.size() * sizeof(OpenRecord) + words_.size() * sizeof(Word));
    open_.push_back({&constructor, is_object, place, words_.size()});
    words_.resize(words_.size() + constructor.fields.size(), null_word);
  }

  std::size_t next_field(const OpenRecord& record) {
    const std::vector<std::string>& names = record.constructor->field_names;
    if (!record.is_object) {
      if (record.read < names.size()) return record.read;
      throw json_mismatch(fmt::format("expected only {}", counted(names.size(), "field")));
    }
    const std::string name = parser_.take_key().unquoted();
    const std::size_t field = std::ranges::find(names, name) - names.begin();
    if (field == names.size())
      throw json_mismatch(fmt::format("there is no field \"{:.60}\"", name));
    if (words_[record.first + field] == null_word) return field;
    throw json_mismatch(fmt::format("field \"{}\" is given twice", name));
  }

  void close() {
    const OpenRecord record = open_.back();
    open_.pop_back();
    const auto fields = std::span(words_).subspan(record.first);
    if (record.read < fields.size()) {
      const std::size_t missing = std::ranges::find(fields, null_word) - fields.begin();
      throw json_mismatch(
          fmt::format("field \"{}\" is missing", record.constructor->field_names[missing]));
    }
    if (open_.empty()) return;
    words_[record.place] = make_record(heap_, record.constructor->shape(heap_), fields);
    words_.resize(record.first);
  }

  void read_field(const frontend::DeclaredType& type, std::size_t place) {
    if (type.primitive != TypeId::term) {
      words_[place] = scalar(type, parser_.take_value());
    } else if (parser_.accept("null")) {
      words_[place] = nil_term;
    } else {
      open(*type.record, place);
    }
  }

  // JSON has no infinities and no NaN, so a float may be a string.
  Word scalar(const frontend::DeclaredType& type, const Json& value) {
    const bool is_string = value.kind() == JsonKind::string;
    if (type.primitive == TypeId::text) {
      if (is_string) return heap_.intern(value.unquoted());
    } else if (!is_string || type.primitive == TypeId::float8) {
      if (const auto number = read_number(type.primitive, value.unquoted())) return *number;
    }
    throw json_mismatch(fmt::format("{:.60} is not a valid {}", value.text(), type.name));
  }

  Heap& heap_;
  JsonParser& parser_;
  Constructor row_;
  std::vector<OpenRecord> open_;
  std::vector<Word> words_;
};

class JsonFactWriter {
 public:
  JsonFactWriter(const Heap& heap, Constructor row, bool as_objects, std::string& out)
      : heap_(heap), row_(std::move(row)), as_objects_(as_objects), out_(out) {}

  void write_row(const Table& rows, std::size_t row) {
    if (row_.fields.empty()) {
      out_ += "null\n";
      return;
    }
    open(row_, [&](std::size_t column) { return rows.at(row, column); });
    while (!open_.empty()) {
      const Constructor& constructor = *open_.back().constructor;
      const std::size_t field = open_.back().written++;
      if (field == constructor.fields.size()) {
        out_ += as_objects_ ? '}' : ']';
        open_.pop_back();
        continue;
      }
      if (field > 0) out_ += ", ";
      if (as_objects_) out_ += fmt::format("\"{}\": ", constructor.field_names[field]);
      write_next(*constructor.fields[field]);
    }
  }

 private:
  struct OpenRecord {
    const Constructor* constructor;
    std::size_t written = 0;
  };

  void open(const Constructor& constructor, FunctionRef<Word(std::size_t)> field) {
    check_value_size(heap_.memory(), out_.size());
    out_ += as_objects_ ? '{' : '[';
    open_.push_back({&constructor});
    for (std::size_t i = constructor.fields.size(); i-- > 0;) unwritten_.push_back(field(i));
  }

  void write_next(const frontend::DeclaredType& type) {
    const Word value = unwritten_.back();
    unwritten_.pop_back();
    if (type.primitive == TypeId::text) {
      write_json_string(heap_.bytes(value), out_);
    } else if (type.primitive == TypeId::float8) {
      const double number = to_double(value);
      out_ += std::isfinite(number) ? fmt::format("{}", number) : fmt::format("\"{}\"", number);
    } else if (type.primitive != TypeId::term) {
      write_value(heap_, type.primitive, value, out_);
    } else if (value == nil_term) {
      out_ += "null";
    } else {
      const Record record(heap_, value);
      open(*type.record, [&](std::size_t field) { return record[field]; });
    }
  }

  const Heap& heap_;
  Constructor row_;
  bool as_objects_;
  std::string& out_;
  std::vector<OpenRecord> open_;
  std::vector<Word> unwritten_;  // The next field is the last.
};

std::string whole_text(Input& input, const Memory& memory) {
  std::string text;
  std::string block(json_block_bytes, '\0');
  while (const std::size_t size = input.read(block.data(), block.size())) {
    memory.require(2 * text.size());
    text.append(block, 0, size);
  }
  return text;
}

}  // namespace

void load_json_facts(const frontend::DeclaredRelation& relation, Input& input, Context& context,
                     Table& rows) {
  const std::string text = whole_text(input, context.heap.memory());
  JsonParser parser(text);
  JsonFactReader reader(context.heap, parser, row_constructor(relation));
  try {
    parser.expect("[");
    for (bool is_first = true; !parser.accept("]"); is_first = false) {
      context.check_interrupt();
      if (!is_first) parser.expect(",");
      rows.append_row(reader.read_row());
    }
    if (!parser.at_end()) parser.fail("the end");
  } catch (Error& error) {
    if (!is_error_in_data(error)) throw;
    const auto taken = std::string_view(text).substr(0, text.size() - parser.rest().size());
    const std::size_t line = std::ranges::count(taken, '\n') + 1;
    throw std::move(error).at(FilePosition{input.name(), line});
  }
}

void write_json_facts(const frontend::DeclaredRelation& relation, bool as_objects,
                      const Table& rows, const Context& context,
                      FunctionRef<void(std::string_view)> write) {
  std::string text = "[";
  JsonFactWriter writer(context.heap, row_constructor(relation), as_objects, text);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (row > 0) text += ",\n";
    writer.write_row(rows, row);
    if (text.size() < json_block_bytes) continue;
    context.check_interrupt();
    write(text);
    text.clear();
  }
  write(text + "]\n");
}

}  // namespace kleene::engine::inline database
