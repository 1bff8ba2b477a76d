// Makes Python objects of the values in a column that Kleene has exported, with its numerics as
// text. Such an array has no offset, and its buffers are aligned.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "kleene/arrow.h"
#include "python/native/interpreter.h"

namespace kleene::python {

class ColumnObjects {
 public:
  explicit ColumnObjects(const ArrowSchema& schema);

  nb::object at(const ArrowArray& array, std::int64_t row) const;
  // Of a struct: its fields as a tuple.
  nb::object tuple_at(const ArrowArray& array, std::int64_t row) const;

 private:
  nb::object plain_at(const ArrowArray& array, std::int64_t row) const;
  nb::object temporal_at(const ArrowArray& array, std::int64_t row) const;
  nb::object list_at(const ArrowArray& array, std::int64_t row) const;
  nb::object dict_at(const ArrowArray& array, std::int64_t row) const;

  std::string format_;
  nb::object name_;
  nb::object constructor_;  // Of an extension type: makes the object from the plain one.
  std::vector<ColumnObjects> children_;
  bool has_field_names_ = false;
};

}  // namespace kleene::python
