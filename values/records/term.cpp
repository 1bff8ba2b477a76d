#include "values/records/term.h"

#include <utility>
#include <vector>

#include "values/builtins.h"
#include "values/compare.h"
#include "values/running_call.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

void write_term_text(const Heap& heap, const Type& /*type*/, Word term, std::string& out) {
  write_term(heap, term, out,
             [&](const Type& type, Word value) { write_value(heap, type, value, out); });
}

Word refuse_term_text(Heap& /*heap*/, const Type& /*type*/, std::string_view /*text*/) {
  throw unsupported("input of a Datalog record outside its program");
}

// Different words are different terms, so the first field that differs decides.
int compare_terms(const Heap& heap, const Type& /*type*/, Word left, Word right) {
  while (left != right) {
    if (left == nil_term || right == nil_term) return left == nil_term ? -1 : 1;
    const Record a(heap, left);
    const Record b(heap, right);
    if (a.shape().handle() != b.shape().handle()) {
      return three_way(std::pair(a.shape().label(), a.shape().handle()),
                       std::pair(b.shape().label(), b.shape().handle()));
    }
    std::size_t field = 0;
    while (a[field] == b[field]) ++field;
    left = a[field];
    right = b[field];
    const Type type = a.shape().type(field);
    if (type.id == TypeId::term) continue;
    const int order = compare_values(heap, type, left, right);
    return order != 0 ? order : three_way(left, right);
  }
  return 0;
}

}  // namespace

Shape term_shape(Heap& heap, std::string_view constructor, std::span<const Type* const> fields) {
  std::vector<Field> unnamed;
  unnamed.reserve(fields.size());
  for (const Type* type : fields) unnamed.push_back({"", *type});
  return Shape::of(heap, unnamed, constructor);
}

void write_term(const Heap& heap, Word term, std::string& out,
                FunctionRef<void(const Type&, Word)> write_field) {
  struct OpenTerm {
    Record record;
    std::size_t next = 0;
  };
  std::vector<OpenTerm> open;
  const auto begin = [&](Word value) {
    if (value == nil_term) {
      out += "nil";
      return;
    }
    const Record record(heap, value);
    const std::string_view label = record.shape().label();
    if (!label.empty()) out.append("$").append(label);
    if (!label.empty() && record.size() == 0) return;
    out += label.empty() ? '[' : '(';
    open.push_back({record});
  };
  begin(term);
  while (!open.empty()) {
    const Record record = open.back().record;
    const std::size_t field = open.back().next++;
    if (field == record.size()) {
      out += record.shape().label().empty() ? ']' : ')';
      open.pop_back();
      continue;
    }
    if (field > 0) out += ", ";
    const Type type = record.shape().type(field);
    if (type.id == TypeId::term) {
      begin(record[field]);
    } else {
      write_field(type, record[field]);
    }
    count_work(1);
    check_value_size(heap.memory(), out.size());
  }
}

void add_terms(Registry& registry) {
  registry.type(TypeId::term, {write_term_text, refuse_term_text, compare_terms});
}

}  // namespace kleene::engine::inline values
