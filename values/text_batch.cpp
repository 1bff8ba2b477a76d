#include "values/text_batch.h"

#include <algorithm>
#include <array>
#include <utility>

namespace kleene::engine::inline values {
namespace {

constexpr std::size_t most_waiting_rows = 256;
constexpr std::size_t most_waiting_bytes = std::size_t{1} << 16;

}  // namespace

void store_bytes(const Call& call, std::span<const std::string_view> strings, Word* out,
                 bool are_lasting) {
  Context& context = call.context;
  if (call.temporaries != nullptr) {
    for (const std::string_view bytes : strings) {
      if (bytes.size() >= most_waiting_bytes) check_value_size(context.heap.memory(), bytes.size());
      *out++ = are_lasting ? call.temporaries->refer_to(bytes) : call.temporaries->copy(bytes);
    }
  } else if (!call.unshared) {
    strings.size() == 1 ? void(*out = context.heap.intern(strings[0]))
                        : void(context.heap.intern(strings, out));
  } else if (context.sharing.should_intern()) {
    context.sharing.record(strings.size(), context.heap.intern(strings, out));
  } else {
    context.heap.add_unshared(strings, out);
  }
}

void TextBatch::add(std::string_view text) {
  if (call_.temporaries == nullptr && text.size() < most_waiting_bytes &&
      (left_ > 1 || !ends_.empty())) {
    bytes_ += text;
    return add_written();
  }
  flush();
  store_bytes(call_, {&text, 1}, out_++);
  --left_;
}

void TextBatch::add_null() {
  bytes_.resize(ends_.empty() ? 0 : ends_.back());
  end_row(null_word);
}

void TextBatch::end_row(Word mark) {
  if (ends_.empty()) ends_.reserve(std::min(left_, most_waiting_rows));
  out_[ends_.size()] = mark;
  ends_.push_back(bytes_.size());
  if (--left_ == 0 || ends_.size() == most_waiting_rows || bytes_.size() >= most_waiting_bytes) {
    flush();
  }
}

void TextBatch::flush() {
  const std::size_t rows = ends_.size();
  if (rows == 0) return;
  std::vector<std::string_view> texts(rows);
  for (std::size_t row = 0, start = 0; row < rows; start = ends_[row++]) {
    texts[row] = std::string_view(bytes_).substr(start, ends_[row] - start);
  }
  std::array<Word, most_waiting_rows> handles;
  store_bytes(call_, texts, handles.data());
  for (std::size_t row = 0; row < rows; ++row, ++out_) {
    if (*out_ != null_word) *out_ = handles[row];
  }
  bytes_.clear();
  ends_.clear();
}

}  // namespace kleene::engine::inline values
