#include "values/json/canonical.h"

#include <algorithm>
#include <functional>
#include <map>
#include <utility>

#include "values/json/json.h"
#include "values/numeric/numeric.h"
#include "values/running_call.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline values {
namespace {

// Works in one pass. Only objects whose keys are out of order move.
class JsonbWriter {
 public:
  JsonbWriter(Heap& heap, std::string_view json, JsonNumbers numbers,
              std::span<const JsonSpan> finished)
      : heap_(heap),
        start_(json.data()),
        rest_(json),
        finished_(finished),
        shortens_(numbers == JsonNumbers::shortest) {}

  Word intern() {
    write_next();
    return heap_.intern(out_);
  }

 private:
  struct WrittenMember {
    std::string name;
    std::size_t begin = 0;
    std::size_t end = 0;

    std::pair<std::size_t, std::string_view> order() const { return {name.size(), name}; }
  };

  void skip_spaces() {
    while (is_ascii_space(rest_.front())) rest_.remove_prefix(1);
  }

  bool accept(char c) {
    skip_spaces();
    if (!rest_.starts_with(c)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  void write_next() {
    skip_spaces();
    if (!finished_.empty() && rest_.data() == start_ + finished_.front().offset)
      return copy_finished();
    if (accept('[')) return write_elements();
    if (accept('{')) return write_object();
    const Json scalar = take_json_scalar(rest_);
    if (scalar.kind() == JsonKind::number) return write_number(scalar.text());
    if (scalar.text().find('\\') != std::string_view::npos) {
      return write_json_string(scalar.unquoted(), out_);
    }
    out_ += scalar.text();
  }

  void copy_finished() {
    const std::size_t size = finished_.front().size;
    finished_ = finished_.subspan(1);
    out_ += rest_.substr(0, size);
    rest_.remove_prefix(size);
  }

  void write_number(std::string_view number) {
    if (number.starts_with("-0") || number.find_first_of("eE") != std::string_view::npos) {
      const std::string plain = plain_numeric_text(number);
      count_work(plain.size());
      out_ += shortens_ ? shortest_number(plain) : plain;
      check_value_size(heap_.memory(), out_.size());
    } else {
      out_ += shortens_ ? shortest_number(number) : number;
    }
  }

  void write_elements() {
    out_ += '[';
    while (!accept(']')) {
      if (accept(',')) out_ += ", ";
      write_next();
    }
    out_ += ']';
  }

  void write_object() {
    std::vector<WrittenMember> members;
    out_ += '{';
    while (!accept('}')) {
      if (accept(',')) {
        out_ += ", ";
        continue;
      }
      WrittenMember member{take_json_scalar(rest_).unquoted(), out_.size()};
      write_json_string(member.name, out_);
      if (accept(':')) out_ += ": ";
      write_next();
      member.end = out_.size();
      // Sorting them takes as much again.
      if (members.size() == members.capacity()) require_room(4 * members.size() * sizeof member);
      members.push_back(std::move(member));
    }
    const auto misplaced =
        std::ranges::adjacent_find(members, std::greater_equal(), &WrittenMember::order);
    if (misplaced != members.end()) reorder(members);
    out_ += '}';
  }

  // Of members with one name, the last stays.
  void reorder(std::span<const WrittenMember> members) {
    std::map<std::pair<std::size_t, std::string_view>, const WrittenMember*> kept;
    for (const WrittenMember& member : members) kept[member.order()] = &member;
    std::string text;
    for (const auto& [order, member] : kept) {
      text.append(text.empty() ? "" : ", ")
          .append(out_, member->begin, member->end - member->begin);
    }
    out_.replace(members.front().begin, std::string::npos, text);
  }

  Heap& heap_;
  const char* start_;
  std::string_view rest_;
  std::span<const JsonSpan> finished_;
  bool shortens_;
  std::string out_;
};

}  // namespace

Word make_canonical(Heap& heap, std::string_view json, JsonNumbers numbers,
                    std::span<const JsonSpan> finished) {
  return JsonbWriter(heap, json, numbers, finished).intern();
}

std::string_view shortest_number(std::string_view number) {
  if (number.find('.') == std::string_view::npos) return number;
  number = number.substr(0, number.find_last_not_of('0') + 1);
  return number.substr(0, number.size() - (number.ends_with('.') ? 1 : 0));
}

}  // namespace kleene::engine::inline values
