// Random keys in the patterns that send tables and sets down their different paths.
#pragma once

#include <vector>

#include "storage/relation/row_buffer.h"
#include "tests/chance.h"

namespace kleene::test {

using engine::Word;
using Row = std::vector<Word>;

class KeyPattern {
 public:
  explicit KeyPattern(Chance& chance)
      : values_(chance.pick<std::size_t>({1, 3, 40, 700, 5000, 300000})),
        stride_(chance.pick<Word>({1, 1, 1, 7, Word{1} << 32, Word{1} << 44})),
        start_(chance.pick<Word>({0, 0, -50, 1000000, -2147483650, 2147483640})),
        drift_(chance.pick<Word>({0, 0, 0, 1, -1})),
        null_percent_(chance.pick<std::size_t>({0, 0, 5})) {}

  Word next(Chance& chance) {
    if (chance.percent(null_percent_)) return engine::null_word;
    start_ += drift_;
    return start_ + stride_ * static_cast<Word>(chance.below(values_));
  }

 private:
  std::size_t values_;
  Word stride_;
  Word start_;
  Word drift_;
  std::size_t null_percent_;
};

class RowSource {
 public:
  RowSource(Chance& chance, std::size_t width) : chance_(chance) {
    for (std::size_t c = 0; c < width; ++c) patterns_.emplace_back(chance);
  }

  Row next() {
    Row row;
    for (KeyPattern& pattern : patterns_) row.push_back(pattern.next(chance_));
    return row;
  }

  std::vector<Row> fill(engine::RowBuffer& buffer, std::size_t count) {
    std::vector<Row> rows(count);
    buffer.clear();
    for (Row& row : rows) buffer.append_row(row = next());
    return rows;
  }

 private:
  Chance& chance_;
  std::vector<KeyPattern> patterns_;
};

}  // namespace kleene::test
