#include <gmock/gmock.h>

#include <random>
#include <string>

#include "storage/formats/loader.h"
#include "values/text_form.h"

namespace kleene::engine {
namespace {

using namespace std::string_literals;

// As a slow pipe gives them.
ReadBytes in_pieces(std::string_view bytes, std::size_t piece) {
  return [source = read_from(bytes), piece](char* out, std::size_t size) {
    return source(out, std::min(size, piece));
  };
}

// The rows of a file, as "a|b|\n".
std::string loaded(std::string_view bytes, const Dialect& dialect, const std::vector<Type>& types,
                   std::size_t piece = 1 << 20) {
  Memory memory;
  Heap heap(memory);
  Context context(heap);
  Workers workers(3);
  FileLayout layout{dialect};
  for (const Type& type : types) layout.columns.push_back({{"c", type}, layout.columns.size()});
  Table table(heap, types);
  Input input("file", in_pieces(bytes, piece));
  load_rows(input, layout, context, workers, table);
  std::string text;
  for (RowId row = 0; row < table.end(); ++row) {
    for (std::size_t i = 0; i < types.size(); ++i) {
      text += value_text(heap, types[i], table.at(row, i)) + '|';
    }
    text += '\n';
  }
  return text;
}

TEST(Files, ACharacterOrALineEndMaySpanTwoReads) {
  for (const std::string& bytes : {"é€\nb\n"s, "\xEF\xBB\xBFé€\r\nb\r\n"s, "\xE9\x80\nb"s,
                                   "é€\rb\r"s, "\xFF\xFE\xE9\0\xAC\x20\r\0\n\0b\0"s}) {
    for (std::size_t piece = 1; piece <= 8; ++piece) {
      EXPECT_EQ(loaded(bytes, {}, {TypeId::text}, piece), "é€|\nb|\n") << bytes << piece;
    }
  }
}

TEST(Files, IntegersOfEveryLengthAreReadExactly) {
  std::string bytes = "0\t-0\n007\t+7\n9223372036854775807\t-9223372036854775808\n";
  std::string rows = "0|0|\n7|7|\n9223372036854775807|-9223372036854775808|\n";
  for (std::string digits = "9"; digits.size() <= 19; digits += '0' + digits.size() % 10) {
    bytes.append(digits).append("\t-").append(digits).append("\r\n");
    rows.append(digits).append("|-").append(digits).append("|\n");
  }
  EXPECT_EQ(loaded(bytes, copy_text_dialect(), {TypeId::int8, TypeId::int8}), rows);
  EXPECT_EQ(loaded("-32768\n", {}, {TypeId::int2}), "-32768|\n");
  EXPECT_THROW(loaded("32768\n", {}, {TypeId::int2}), Error);
  for (const std::string& refused :
       {"9223372036854775808"s, "-9223372036854775809"s, "18446744073709551617"s,
        std::string(24, '1'), std::string(40, '1'), std::to_string(null_word)}) {
    EXPECT_THROW(loaded(refused + '\n', {}, {TypeId::int8}), Error) << refused;
  }
}

// A column with a length goes through the general scanner, whatever its fields hold.
TEST(Files, PlainTextIsReadAsTheScannerReadsIt) {
  const std::vector<Dialect> dialects{
      copy_text_dialect(),
      copy_csv_dialect(),
      {.delimiter = ","},
      {.syntax = Syntax::blanks, .comment = "#"},
      {.syntax = Syntax::quoted, .delimiter = ",", .null = "a", .comment = "#", .forgiving = true}};
  const std::vector<std::string> parts{"a",  "a", "é", "long enough", " ",    "\\N", "\\",
                                       "\"", "#", "[", "]",           "\x01", ",",   "\t"};
  Type bounded = TypeId::varchar;
  bounded.modifier = 1000;
  std::mt19937 random(1);
  std::size_t accepted = 0;
  for (std::size_t trial = 0; trial < 3000; ++trial) {
    const Dialect& dialect = dialects[trial % dialects.size()];
    std::string bytes;
    for (const std::string& end : {dialect.delimiter, trial % 3 == 0 ? "\r\n"s : "\n"s}) {
      for (std::size_t left = random() % 3; left > 0; --left)
        bytes += parts[random() % parts.size()];
      bytes += end;
    }
    const auto outcome = [&](const Type& type) {
      try {
        return loaded(bytes, dialect, {type, type});
      } catch (const Error& error) {
        return error.message;
      }
    };
    const std::string expected = outcome(bounded);
    ASSERT_EQ(outcome(TypeId::text), expected) << "dialect " << trial % dialects.size() << bytes;
    accepted += expected.ends_with("|\n") ? 1 : 0;
  }
  EXPECT_GT(accepted, 1000);
}

TEST(Files, ACommaInTheBracketsOfAFactDoesNotSplitIt) {
  EXPECT_EQ(loaded("[1, [2, 3]], x\n", {.delimiter = ", "}, {TypeId::text, TypeId::text}),
            "[1, [2, 3]]|x|\n");
}

TEST(Files, ChunksNeverEndInsideQuotes) {
  const std::vector<std::pair<std::string, std::string>> fields{{"\"a\n,\"\"\n\"", "a\n,\"\n"},
                                                                {"5\" pipe", "5\" pipe"},
                                                                {" \"\r\n#\" ", "\r\n#"},
                                                                {"\"x\" y\"", "\"x\" y\""},
                                                                {"", "NULL"}};
  std::mt19937 random(1);
  std::string bytes;
  std::string rows;
  for (int row = 0; row < 50'000; ++row) {
    const auto& [source, value] = fields[random() % fields.size()];
    if (random() % 8 == 0) bytes += "# a comment,\"\n";
    bytes += std::to_string(row) + ',' + source + '\n';
    rows += std::to_string(row) + '|' + value + "|\n";
  }
  const Dialect dialect{
      .syntax = Syntax::quoted, .delimiter = ",", .comment = "#", .forgiving = true};
  EXPECT_TRUE(loaded(bytes, dialect, {TypeId::int4, TypeId::text}) == rows);
}

TEST(Files, ARecordMayBeLongerThanAChunk) {
  const std::string value(700'000, '\n');
  EXPECT_TRUE(loaded("a\n\"" + value + "\"\nb", copy_csv_dialect(), {TypeId::text}) ==
              "a|\n" + value + "|\nb|\n");
}

}  // namespace
}  // namespace kleene::engine
