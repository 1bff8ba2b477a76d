// JSON: one object per row, in an array or one to a line.

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <set>
#include <vector>

#include "shell/formats/printer.h"

namespace kleene::shell {
namespace {

void append_json_string(std::string_view text, std::string& out) {
  constexpr std::string_view special = "\"\\\n\r\t";
  out += '"';
  for (const char byte : text) {
    if (static_cast<unsigned char>(byte) >= ' ' && byte != '"' && byte != '\\' && byte != '\x7F') {
      out += byte;
    } else if (const std::size_t place = special.find(byte); place != std::string_view::npos) {
      out += {'\\', "\"\\nrt"[place]};
    } else {
      out += fmt::format("\\u{:04x}", static_cast<int>(byte));
    }
  }
  out += '"';
}

// Appends a value that is not an array, given its text form.
void append_json_scalar(const Column& column, std::string_view text, std::string& out) {
  if (column.kind == Kind::boolean) {
    out += text == "t" ? "true" : "false";
  } else if (is_number(column) && std::isdigit(static_cast<unsigned char>(text.back())) != 0) {
    out += text;
  } else if (column.type == "json" || column.type == "jsonb") {
    // A line break in JSON can only be white space.
    for (const char byte : text) out += byte == '\n' || byte == '\r' ? ' ' : byte;
  } else {
    append_json_string(text, out);
  }
}

// Removes the quoted element at the start of an array's text, and returns its value.
std::string take_quoted_element(std::string_view& text) {
  std::string element;
  std::size_t i = 1;
  for (; text[i] != '"'; ++i) element += text[i] == '\\' ? text[++i] : text[i];
  text.remove_prefix(i + 1);
  return element;
}

// Turns an array's text form, such as {1,NULL} or [0:1]={a,"b c"}, into a JSON array.
void append_json_array(const Column& element, std::string_view text, std::string& out) {
  text.remove_prefix(text.find('{'));
  while (!text.empty()) {
    if (const std::size_t size = text.find_first_of("{},"); text[0] == '"') {
      append_json_scalar(element, take_quoted_element(text), out);
    } else if (size == 0) {
      out += text[0] == '{' ? '[' : text[0] == '}' ? ']' : ',';
      text.remove_prefix(1);
    } else if (text.substr(0, size) == "NULL") {
      out += "null";
      text.remove_prefix(size);
    } else {
      append_json_scalar(element, text.substr(0, size), out);
      text.remove_prefix(size);
    }
  }
}

Column element_of(const Column& array) {
  Column element{.type = array.type.substr(0, array.type.size() - 2)};
  if (element.type == "boolean") element.kind = Kind::boolean;
  for (const char* number : {"smallint", "integer", "bigint", "real", "double precision"}) {
    if (element.type == number) element.kind = Kind::real;
  }
  return element;
}

class JsonPrinter : public Printer {
 public:
  JsonPrinter(const PrintJob& job, bool in_array) : in_array_(in_array), out_(job.out) {
    // Readers keep only one value per key, so a repeated name gets a number.
    std::set<std::string> names;
    for (const Column& column : job.columns) {
      std::string name = column.name;
      for (int n = 2; !names.insert(name).second; ++n) name = fmt::format("{}_{}", column.name, n);
      const bool is_array = column.type.ends_with("[]");
      Member member{members_.empty() ? "" : ",", is_array ? element_of(column) : column, is_array};
      append_json_string(name, member.prefix);
      member.prefix += ':';
      members_.push_back(std::move(member));
    }
  }

  void print(const Result& batch) override {
    std::string text;
    for (const Row row : batch) {
      if (in_array_) text += has_rows_ ? ",\n" : "[\n";
      has_rows_ = true;
      text += '{';
      for (std::size_t column = 0; column < members_.size(); ++column) append(row, column, text);
      text += in_array_ ? "}" : "}\n";
      if (text.size() < Output::block) continue;
      out_.write(text);
      text.clear();
    }
    out_.write(text);
  }

  void finish() override {
    if (in_array_) out_.write(has_rows_ ? "\n]\n" : "[]\n");
  }

 private:
  struct Member {
    std::string prefix;  // The comma, the key and the colon.
    Column scalar;       // The column, or its elements.
    bool is_array = false;
  };

  void append(const Row& row, std::size_t column, std::string& text) const {
    const Member& member = members_[column];
    text += member.prefix;
    if (row.is_null(column)) {
      text += "null";
    } else if (member.is_array) {
      append_json_array(member.scalar, row.text(column), text);
    } else {
      append_json_scalar(member.scalar, row.text(column), text);
    }
  }

  bool in_array_;
  Output& out_;
  std::vector<Member> members_;
  bool has_rows_ = false;
};

}  // namespace

std::unique_ptr<Printer> print_json(const PrintJob& job) {
  return std::make_unique<JsonPrinter>(job, true);
}

std::unique_ptr<Printer> print_json_lines(const PrintJob& job) {
  return std::make_unique<JsonPrinter>(job, false);
}

}  // namespace kleene::shell
