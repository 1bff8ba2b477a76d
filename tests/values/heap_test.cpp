#include "values/heap.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include "values/arrays/array.h"
#include "values/arrays/membership.h"
#include "values/compare.h"
#include "values/records/term.h"
#include "values/text_form.h"

namespace kleene::engine {
namespace {

class HeapTest : public testing::Test {
 protected:
  // Sizes run from those kept inline to those with a block of their own.
  static std::string sample_text(std::size_t number) {
    return std::to_string(number) + std::string(number % 500 == 7 ? 70'000 : number % 90, '.');
  }

  Word appended(Word array, Word value) {
    return extend_array(heap, TypeId::int8, array, {&value, 1});
  }

  Word counting_array(std::size_t length) {
    std::vector<Word> elements(length);
    std::iota(elements.begin(), elements.end(), 0);
    return make_array(heap, TypeId::int8, elements);
  }

  void keep_only(const Type& type, const std::vector<Word>& values) {
    heap.collect([&](MarkValue mark) {
      for (const Word value : values) mark(type, value);
    });
  }

  Memory memory;
  Heap heap{memory};
  const Type integers = array_of(TypeId::int8);
};

TEST_F(HeapTest, ShortTextsThatDifferInOneByteGetDenseHandlesOfTheirOwn) {
  std::vector<std::string> texts;
  for (std::size_t size = 0; size <= 14; ++size) {
    texts.emplace_back(size, '\0');
    for (std::size_t place = 0; place < size; ++place) texts.emplace_back(size, '\0')[place] = 'x';
  }
  std::vector<Word> handles(texts.size());
  heap.intern(std::vector<std::string_view>(texts.begin(), texts.end()), handles.data());
  EXPECT_EQ(std::ranges::max(handles), texts.size() - 1);
  for (std::size_t i = 0; i < texts.size(); ++i) {
    ASSERT_EQ(heap.bytes(handles[i]), texts[i]);
    ASSERT_EQ(heap.intern(texts[i]), handles[i]);
  }
}

TEST_F(HeapTest, ThreadsAgreeOnHandles) {
  constexpr std::size_t count = 5000;
  std::vector<std::string> texts(count);
  for (std::size_t i = 0; i < count; ++i) texts[i] = sample_text(i);
  const std::vector<std::string_view> views(texts.begin(), texts.end());
  std::vector<std::vector<Word>> handles(4, std::vector<Word>(count));
  {
    std::vector<std::jthread> threads;
    threads.reserve(handles.size());
    for (std::vector<Word>& out : handles) {
      threads.emplace_back([&] { heap.intern(views, out.data()); });
    }
  }
  EXPECT_THAT(handles, testing::Each(handles[0]));
  for (std::size_t i = 0; i < count; ++i) {
    ASSERT_EQ(heap.bytes(handles[0][i]), texts[i]);
    ASSERT_EQ(heap.intern(texts[i]), handles[0][i]);
  }
}

TEST_F(HeapTest, CollectionKeepsMarkedTextsAndReusesTheRest) {
  std::mt19937 random(1);
  std::vector<Word> kept;
  std::vector<std::string> expected;
  for (std::size_t round = 0; round < 20; ++round) {
    for (std::size_t i = 0; i < 1000; ++i) {
      const std::string text = sample_text(round * 1000 + i);
      const Word handle = heap.intern(text);
      if (random() % 20 != 0) continue;
      kept.push_back(handle);
      expected.push_back(text);
    }
    keep_only(TypeId::text, kept);
    for (std::size_t i = 0; i < kept.size(); ++i) {
      ASSERT_EQ(heap.bytes(kept[i]), expected[i]);
      ASSERT_EQ(heap.intern(expected[i]), kept[i]);
    }
  }
  EXPECT_LT(std::ranges::max(kept), kept.size() + 1000);
}

TEST_F(HeapTest, CollectionGivesMemoryBack) {
  const std::size_t at_first = memory.used();
  for (std::size_t i = 0; i < 3000; ++i) heap.intern(sample_text(i));
  key_of(heap, integers, counting_array(3000));
  keep_only(TypeId::text, {});
  EXPECT_EQ(memory.used(), at_first);
}

TEST_F(HeapTest, TextsSurviveAFailedAllocation) {
  const Word before = heap.intern(sample_text(50));
  memory.set_limit(memory.used() + 10'000);
  EXPECT_THROW(heap.intern(std::string(20'000, 'x')), Error);
  keep_only(TypeId::text, {before});
  EXPECT_EQ(heap.intern(sample_text(50)), before);
}

TEST_F(HeapTest, CollectionReachesThroughArraysAndRecords) {
  const Type texts = array_of(TypeId::text);
  const std::string large_number(40, '7');
  // These integers have the words of the texts below, which must not make the arrays share nodes.
  const Word numbers = key_of(heap, integers, counting_array(2));
  const Word fields[] = {parse_value(heap, texts, "[0:1]={first,second}"),
                         parse_value(heap, TypeId::numeric, large_number), numbers};
  const Field shape[] = {{"", texts}, {"", TypeId::numeric}, {"", integers}};
  const Word record = make_record(heap, Shape::of(heap, shape), fields);
  const Word array = make_array(heap, TypeId::record, {&record, 1});
  heap.collect([&](MarkValue mark) {
    mark(integers, numbers);
    mark(array_of(TypeId::record), array);
  });
  for (std::size_t i = 0; i < 100; ++i) appended(empty_array, heap.intern(sample_text(i)));
  EXPECT_EQ(value_text(heap, TypeId::record, array_element(heap, array, 0)),
            "(\"[0:1]={first,second}\"," + large_number + ",\"{0,1}\")");
}

TEST_F(HeapTest, ArrayKeysAgreeAfterACollection) {
  const Word array = counting_array(40);
  key_of(heap, integers, array);
  keep_only(integers, {array});
  key_of(heap, integers, appended(appended(empty_array, 7), 7));
  EXPECT_EQ(key_of(heap, integers, array), key_of(heap, integers, counting_array(40)));
}

TEST_F(HeapTest, ExactKeysTellApartWhatPrintsDifferently) {
  const Type numerics = array_of(TypeId::numeric);
  const Word one = parse_value(heap, numerics, "{1.0,2}");
  const Word other = parse_value(heap, numerics, "{1.00,2}");
  EXPECT_EQ(key_of(heap, numerics, one), key_of(heap, numerics, other));
  EXPECT_EQ(value_text(heap, numerics, key_of(heap, exactly(numerics), other)), "{1.00,2}");
  EXPECT_EQ(key_of(heap, numerics, one), key_of(heap, numerics, other));
}

TEST_F(HeapTest, LongPathIsSearchedAndIndexedAtEveryStep) {
  const ElementHasher hasher(heap, TypeId::int8);
  std::mt19937 random(1);
  Word path = empty_array;
  for (Word next = 0; next < 20'000; ++next) {
    ASSERT_FALSE(array_contains(heap, hasher, path, next));
    path = appended(path, next);
    const Word earlier = static_cast<Word>(random()) % (next + 1);
    ASSERT_TRUE(array_contains(heap, hasher, path, earlier));
    ASSERT_EQ(array_element(heap, path, earlier), earlier);
  }
  EXPECT_LT(compare_values(heap, integers, path, appended(path, 0)), 0);
  EXPECT_EQ(key_of(heap, integers, path), key_of(heap, integers, counting_array(20'000)));
}

TEST_F(HeapTest, DeepTermsAreComparedPrintedAndCollected) {
  constexpr std::size_t depth = 100'000;
  const Type term(TypeId::term);
  const Type* const fields[] = {&term};
  const Shape shape = term_shape(heap, "S", fields);
  Word smaller = nil_term;
  Word larger = nil_term;
  for (std::size_t i = 0; i < depth; ++i) {
    smaller = larger;
    larger = make_record(heap, shape, {&smaller, 1});
  }
  keep_only(term, {larger});
  EXPECT_LT(compare_values(heap, term, smaller, larger), 0);
  const std::string text = value_text(heap, term, larger);
  EXPECT_EQ(text.substr(3 * (depth - 1), 7), "$S(nil)");
  EXPECT_EQ(text.size(), 4 * depth + 3);
}

TEST_F(HeapTest, RowsThatNestTooDeepAreRefused) {
  const Field field{"", TypeId::record};
  const Shape shape = Shape::of(heap, {&field, 1});
  Word row = null_word;
  for (int depth = 0; depth < 100; ++depth) row = make_record(heap, shape, {&row, 1});
  EXPECT_THAT([&] { make_record(heap, shape, {&row, 1}); },
              testing::Throws<Error>(testing::Field(&Error::code, "54001")));
}

}  // namespace
}  // namespace kleene::engine
