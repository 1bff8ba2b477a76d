#include "values/heap.h"

#include <algorithm>
#include <vector>

#include "values/heap/array_store.h"
#include "values/numeric/numeric_word.h"
#include "values/records/term.h"

namespace kleene::engine::inline values {
namespace {

// How many threads can intern at once.
constexpr std::size_t heap_lanes = 48;

// Finds what is reachable. It keeps its own stack, since terms nest without limit.
class Marker {
 public:
  explicit Marker(const Heap& heap, Heap::Generation marked = {})
      : strings(std::move(marked.strings)),
        records(std::move(marked.records)),
        arrays(std::move(marked.arrays)),
        heap_(heap) {
    cover_new_values();
    arrays.set_first(ArrayStore::root_count);
  }

  // Looking up the keys of an index, to mark them, may add values.
  void cover_new_values() {
    strings.cover(heap_.strings().end());
    records.cover(heap_.records().end());
    shapes.cover(heap_.shapes().end());
    arrays.cover(heap_.arrays().end());
  }

  void mark_root(const Type& type, Word value) {
    if (!equal_by_word(type)) cover_new_values();
    mark(type.id, type.element, value);
    while (!unread_.empty()) {
      const Record record(heap_, unread_.back());
      unread_.pop_back();
      shapes.set(record.shape().handle());
      for (std::size_t field = 0; field < record.size(); ++field) {
        const Type field_type = record.shape().type(field);
        mark(field_type.id, field_type.element, record[field]);
      }
    }
  }

  Marks strings;
  Marks records;
  Marks shapes;
  Marks arrays;

 private:
  void mark(TypeId id, TypeId element, Word value) {
    if (value == null_word || !uses_heap(id)) return;
    if (id == TypeId::array) {
      mark_array(element, value);
    } else if (id == TypeId::record || id == TypeId::term) {
      mark_record(value);
    } else if (id != TypeId::numeric) {
      strings.set(value);
    } else if (is_numeric_handle(value)) {
      strings.set(numeric_payload(value));
    }
  }

  void mark_array(TypeId element, Word array) {
    for (; !arrays[array]; array = heap_.arrays()[array].parent) {
      arrays.set(array);
      const ArrayNode& node = heap_.arrays()[array];
      mark(node.kind == NodeKind::reshape ? TypeId::text : element, TypeId::unknown, node.element);
    }
  }

  void mark_record(Word record) {
    if (record == nil_term) return;
    if (!is_packed_record(record)) {
      if (records[record]) return;
      records.set(record);
    }
    unread_.push_back(record);
  }

  const Heap& heap_;
  std::vector<Word> unread_;  // Records whose fields are not yet marked.
};

}  // namespace

Heap::Heap(Memory& memory)
    : memory_(memory),
      arrays_(std::make_unique<ArrayStore>(memory, heap_lanes)),
      strings_(memory, heap_lanes),
      records_(memory, heap_lanes),
      shapes_(memory, 1) {}

Heap::~Heap() = default;

std::size_t Heap::bytes_used() const {
  return strings_.bytes_in_use() + records_.bytes_in_use() + shapes_.bytes_in_use() +
         arrays_->bytes_in_use();
}

void Heap::collect(FunctionRef<void(MarkValue)> mark_roots, bool keeps_strings) {
  ++collections_;
  Marker marker(*this);
  mark_roots([&](const Type& type, Word value) { marker.mark_root(type, value); });
  marker.cover_new_values();
  arrays_->sweep(marker.arrays);
  if (!keeps_strings) strings_.sweep(marker.strings);
  records_.sweep(marker.records);
  shapes_.sweep(marker.shapes);
}

Heap::Generation Heap::end_generation() {
  return {strings_.end_generation(), records_.end_generation(), arrays_->end_generation(),
          strings_.bytes_in_use()};
}

void Heap::collect_young(const Generation& old, FunctionRef<void(MarkValue)> mark_roots) {
  ++collections_;
  Marker marker(*this, old);
  mark_roots([&](const Type& type, Word value) { marker.mark_root(type, value); });
  marker.cover_new_values();
  arrays_->sweep(marker.arrays);
  records_.sweep(marker.records);
  // Sweeping reads the old strings too.
  if (strings_.bytes_in_use() > old.string_bytes + old.string_bytes / 4)
    strings_.sweep(marker.strings);
}

}  // namespace kleene::engine::inline values
