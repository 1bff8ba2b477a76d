#include "database/copy/fact_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "values/functors/number_text.h"
#include "values/records/term.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

// Keeps its own stack, since a list may be a million long.
class FactReader {
 public:
  FactReader(Heap& heap, const frontend::Types& types, const frontend::DeclaredType& type,
             std::string_view text)
      : heap_(heap), types_(types), type_(type), text_(text), rest_(text) {}

  Word read() {
    begin(type_);
    while (!open_.empty()) {
      const frontend::Constructor& constructor = *open_.back().constructor;
      const std::size_t done = words_.size() - open_.back().first;
      if (done < constructor.fields.size()) {
        if (done > 0) expect(",");
        begin(*constructor.fields[done]);
      } else {
        expect(constructor.label.empty() ? "]" : ")");
        build();
      }
    }
    skip_spaces();
    if (!rest_.empty()) fail("the end");
    return words_[0];
  }

 private:
  struct OpenTerm {
    const frontend::Constructor* constructor;
    std::size_t first;  // Where its fields start in `words_`.
  };

  void begin(const frontend::DeclaredType& type) {
    skip_spaces();
    if (type.primitive == TypeId::text) {
      words_.push_back(symbol());
    } else if (type.primitive != TypeId::term) {
      words_.push_back(number(type.primitive));
    } else if (type.record == nullptr) {
      begin_branch(type);
    } else if (accept("nil")) {
      words_.push_back(nil_term);
    } else {
      expect("[");
      open(*type.record);
    }
  }

  void begin_branch(const frontend::DeclaredType& type) {
    expect("$");
    const std::string_view name = rest_.substr(0, rest_.find_first_of("(),] \t"));
    const frontend::Constructor* branch = types_.find_branch(name);
    if (branch == nullptr || branch->type != &type) fail("a branch of " + type.name);
    rest_.remove_prefix(name.size());
    open(*branch);
    if (!branch->fields.empty()) {
      expect("(");
    } else if (!accept("(")) {
      build();
    }
  }

  void open(const frontend::Constructor& constructor) {
    heap_.memory().require(open_.size() * sizeof(OpenTerm));
    open_.push_back({&constructor, words_.size()});
  }

  void build() {
    const auto [constructor, first] = open_.back();
    open_.pop_back();
    const Word term =
        make_record(heap_, constructor->shape(heap_), std::span(words_).subspan(first));
    words_.resize(first);
    words_.push_back(term);
  }

  Word number(TypeId type) {
    std::string_view after = rest_;
    const std::optional<Word> value = take_number(type, after);
    if (!value) fail(fmt::format("a value in the range of {}", datalog_type_name(type)));
    rest_ = after;
    return *value;
  }

  Word symbol() {
    if (!accept("\"")) {
      const bool in_record = open_.back().constructor->label.empty();
      const std::string_view bare = rest_.substr(0, rest_.find_first_of(in_record ? ",]" : ",)"));
      rest_.remove_prefix(bare.size());
      return heap_.intern(bare);
    }
    std::string unquoted;
    for (; !rest_.empty() && rest_[0] != '"'; rest_.remove_prefix(1)) {
      if (rest_.starts_with("\\\"") || rest_.starts_with("\\\\")) rest_.remove_prefix(1);
      unquoted += rest_[0];
    }
    expect("\"");
    return heap_.intern(unquoted);
  }

  void skip_spaces() {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t"), rest_.size()));
  }

  bool accept(std::string_view spelling) {
    skip_spaces();
    if (!rest_.starts_with(spelling)) return false;
    rest_.remove_prefix(spelling.size());
    return true;
  }

  void expect(std::string_view spelling) {
    if (!accept(spelling)) fail(std::string(spelling));
  }

  [[noreturn]] void fail(const std::string& expected) const {
    Error error(sqlstate::invalid_text_representation,
                fmt::format("\"{:.60}{}\" is not a valid {}", text_, text_.size() > 60 ? "..." : "",
                            type_.name));
    if (type_.primitive != TypeId::term) throw std::move(error);
    throw std::move(error).with_detail(fmt::format("Expected {} at byte {} of the field.", expected,
                                                   text_.size() - rest_.size() + 1));
  }

  Heap& heap_;
  const frontend::Types& types_;
  const frontend::DeclaredType& type_;
  std::string_view text_;
  std::string_view rest_;
  std::vector<OpenTerm> open_;
  std::vector<Word> words_;
};

void write_escaped_symbol(std::string_view symbol, std::string& out) {
  for (const char byte : symbol) {
    if (byte == '"') out += '\\';
    out += byte;
  }
}

}  // namespace

Word read_fact_value(Heap& heap, const frontend::Types& types, const frontend::DeclaredType& type,
                     std::string_view text) {
  if (type.primitive == TypeId::text) return heap.intern(text);
  if (type.primitive != TypeId::term) {
    if (const std::optional<Word> number = read_number(type.primitive, text)) return *number;
  }
  return FactReader(heap, types, type, text).read();
}

void write_fact_value(const Heap& heap, TypeId type, Word value, bool rfc4180, std::string& out) {
  if (type == TypeId::float8) return write_datalog_float(to_double(value), out);
  if (type == TypeId::text && rfc4180) return write_escaped_symbol(heap.bytes(value), out);
  if (type != TypeId::term) return write_value(heap, type, value, out);
  write_term(heap, value, out, [&](const Type& field, Word word) {
    const std::string_view quote = rfc4180 && field.id == TypeId::text ? "\"" : "";
    out += quote;
    write_fact_value(heap, field.id, word, rfc4180, out);
    out += quote;
  });
}

}  // namespace kleene::engine::inline database
