#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

class Inference : public ShellTest {
 protected:
  // The rows of the file "d" as JSON Lines, which shows names, values and NULLs.
  Outcome rows(const std::string& flags = "") const {
    return sh("kleene --format jsonl --table t=d -c 'TABLE t' " + flags);
  }

  std::string type_of(const std::string& values) const {
    write("d", "x;y\n" + values);
    return answer("SELECT pg_typeof(x) FROM read_csv('d') LIMIT 1").substr(sizeof "pg_typeof");
  }
};

constexpr std::string_view clean_staff =
    "id,name,boss,hired,pay,code\n"
    "1,Zoë,,2020-01-31,1234.50,007\n"
    "2,\"Bo\nJr\",1,2021-03-04,99.25,012\n";

constexpr std::string_view staff_rows =
    R"({"id":1,"name":"Zoë","boss":null,"hired":"2020-01-31","pay":1234.50,"code":"007"}
{"id":2,"name":"Bo\nJr","boss":1,"hired":"2021-03-04","pay":99.25,"code":"012"}
)";

TEST_F(Inference, AFileGivesOneAnswerHoweverItWasSaved) {
  write("clean", clean_staff);
  for (const char* save : {
           "cat",
           "gzip",
           R"((printf '\357\273\277'; cat))",
           "iconv -f UTF-8 -t UTF-16",
           "iconv -f UTF-8 -t UTF-16BE",
           "iconv -f UTF-8 -t CP1252",
           R"(sed '3!s/$/\r/')",
           R"(tr '\n' '\r')",
           "tr , ';'",
           "tr , '|'",
           R"(tr , '\t')",
           "tr ,. ';,'",
           "tr ,. ';,' | sed s/1234/1.234/",
           R"(sed 's/1234.50/"1,234.50"/')",
           "sed 's/,/, /g'",
           "(echo Staff list; cat)",
           "(echo 'Staff,,,,,'; echo ',,,,,'; cat)",
           "(echo 'Exported,2024-01-01'; echo; cat)",
           "(echo '# a note, with a comma'; cat)",
           R"(sed '2s/$/\n\n,,,,,/; $s/$/\n  /')",
           "sed '3!s/$/,/'",
           "sed '1s/id,name/ ID ,Name /'",
           "sed 's|2020-01-31|31/01/2020|; s|2021-03-04|04/03/2021|'",
           "sed 's|2020-01-31|1/31/2020|; s|2021-03-04|3/4/2021|'",
           "sed 's|2020-01-31|31.01.2020|; s|2021-03-04|04.03.2021|'",
           R"(sed 's|2020-01-31|31 Jan 2020|; s|2021-03-04|"March 4, 2021"|')",
           "head -c -1",
       }) {
    sh(std::string("cat clean | ") + save + " > d");
    const Outcome outcome = rows();
    EXPECT_EQ(outcome.out, staff_rows) << save << "\n" << outcome.err;
    EXPECT_EQ(sh("cat d | kleene --format jsonl --table t=- -c 'TABLE t'").out, staff_rows) << save;
  }
}

TEST_F(Inference, FindsTheTableInAFile) {
  for (const auto& [data, expected] : std::vector<std::pair<std::string, std::string>>{
           {"# Nodes: 3\n# From\tTo\n1\t2\n# more\n2\t3\n", "column1,column2\n1,2\n2,3\n"},
           {"a  b\n b c \n", "column1,column2\na,b\nb,c\n"},
           {"ada,bo\nbo,cy\n", "column1,column2\nada,bo\nbo,cy\n"},
           {"part,type\nbolt,part\n", "part,type\nbolt,part\n"},
           {"name,2023,2024\nada,1,2\n", "name,2023,2024\nada,1,2\n"},
           {"a,b\n1,2\n\nx,y\n3,4\n", "a,b\n1,2\nx,y\n3,4\n"},
           {"from,to\nada,bo\n", "from,to\nada,bo\n"},
           {"full name\nAda B C\nBo\n", "full name\nAda B C\nBo\n"},
           {"ÉTAT,b\nx,y\n", "état,b\nx,y\n"},
           {",a,A\n0,x,y\n", "column1,a,a_2\n0,x,y\n"},
           {"#,colour\n1,#fff\n", "#,colour\n1,#fff\n"},
           {"#fff,1\n#000,2\n", "column1,column2\n#fff,1\n#000,2\n"},
           {"size,n\n5\" pipe,1\n\"a\" b,2\n", "size,n\n\"5\"\" pipe\",1\n\"\"\"a\"\" b\",2\n"},
           {"a,b\n", "a,b\n"}}) {
    write("d", data);
    EXPECT_EQ(answer("SELECT * FROM read_csv('d')"), expected);
  }
}

TEST_F(Inference, ChoosesATypeThatLosesNothing) {
  for (const auto& [values, type] : std::vector<std::pair<std::string, std::string>>{
           {"1;\n-2;\n", "integer"},
           {"1;\n3000000000;\n", "bigint"},
           {"1;\n99999999999999999999;\n", "numeric"},
           {"1;\n1.5e3;\n", "numeric"},
           {"TRUE;\nfalse;\n", "boolean"},
           {"2024-01-01;\n2024-01-01 10:00;\n", "timestamp without time zone"},
           {"2024-01-01T10:00:00Z;\n", "timestamp with time zone"},
           {"1;\n01;\n", "text"},
           {"+4930123;\n", "text"},
           {"1E5;\n", "text"},
           {"2023-02-29;\n", "text"},
           {"1;\nn/a;\n", "text"},
           {";1\n", "text"}}) {
    EXPECT_EQ(type_of(values), type + "\n") << values;
  }
}

TEST_F(Inference, ReadsTimesAndZones) {
  write("d",
        "t\n2024-01-31 12:05 AM\n31 jan 2024 2:30:01.25 PM\n2024-01-31T01:00:00+0530\n"
        "2024/01/31 23:00 -02\n");
  EXPECT_EQ(answer("SELECT * FROM read_csv('d')"),
            "t\n2024-01-31 00:05:00+00\n2024-01-31 14:30:01.25+00\n2024-01-30 19:30:00+00\n"
            "2024-02-01 01:00:00+00\n");
}

TEST_F(Inference, TheLastRowCountsAsMuchAsTheFirst) {
  sh("(echo a,b,c,d,e; seq 60000 | sed 's|.*|&,&,&,,01/02/2024|';"
     " echo 1.5,007,3000000000,7,01/13/2024) > d");
  const std::string query = "-c 'SELECT sum(a), min(b), max(c), max(d) + 1 AS d, min(e) FROM t'";
  const std::string expected = "sum,min,max,d,min\n1800030001.5,007,3000000000,8,2024-01-02\n";
  EXPECT_EQ(sh("kleene --csv --table t=d " + query).out, expected);
  EXPECT_EQ(sh("gzip < d | kleene --csv --table t=- " + query).out, expected);
}

TEST_F(Inference, AnAmbiguousColumnNamesTheOptionThatSettlesIt) {
  write("d", "hired;n\n01/02/2024;1\n");
  EXPECT_THAT(rows().err, testing::AllOf(HasSubstr("\"hired\""), HasSubstr("date_order")));
  EXPECT_THAT(rows("--table-option date_order=dmy").out, HasSubstr("2024-02-01"));
  EXPECT_THAT(rows("--table-option date_order=mdy").out, HasSubstr("2024-01-02"));
  write("d", "pay;n\n1,234;1\n");
  EXPECT_THAT(rows().err, testing::AllOf(HasSubstr("\"pay\""), HasSubstr("decimal_mark")));
  EXPECT_THAT(rows("--table-option decimal_mark=,").out, HasSubstr(":1.234,"));
}

TEST_F(Inference, SaysWhatItSkippedOrCouldNotType) {
  write("d", "Title\n\na,b\n1,1\n2,2\nn/a,3\n");
  EXPECT_THAT(rows().err, testing::AllOf(HasSubstr("header is on line 3"), HasSubstr("\"n/a\"")));
}

TEST_F(Inference, EveryGuessCanBeOverridden) {
  write("d", "skip me\n1:'a:b':-\n% no\n2:c:3\n");
  EXPECT_EQ(answer(R"(SELECT id || '!' AS id, s, column3 FROM read_csv('d', skip => 1,
                        delimiter => ':', quote => '''', header => false, null_text => '-',
                        comment => '%', names => 'id, s', types => 'id text, column3 numeric(3,1)'))"),
            "id,s,column3\n1!,a:b,\n2!,c,3.0\n");
  EXPECT_THAT(rows("--table-option nope=1").err, HasSubstr("The options are"));
  EXPECT_THAT(rows("--table-option header=maybe").err, HasSubstr("22023"));
}

TEST_F(Inference, ABadFileIsAnErrorWithItsLine) {
  for (const auto& [data, error] : std::vector<std::pair<std::string, std::string>>{
           {"a,b\n1,2\n3\n4,5\n", "d:3:2: error 22P04"},
           {"a,b\n1,2,3\n4,5,6\n", "d:2:5: error 22P04"},
           {"1 2\n3\n4 5\n", "d:2:2: error 22P04"},
           {"a,b\n1,\"x\n", "d:2:3: error 22P04"},
           {"a,b\né,\xE9\n", "d:2:4: error 22021"},
           {"{\"a\": 1}\n{\"a\": }\n", "d:2:7: error 22P02"},
           {"{\"a\": 1, \"A\": 2}", "d:1:16: error 42701"},
           {"", "kleene: error 22P04"}}) {
    write("d", data);
    const Outcome outcome = rows();
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, StartsWith(error)) << data;
  }
}

TEST_F(Inference, ReadsJsonAsAnArrayOrAsLines) {
  const std::string first =
      R"({"ID": 1, "s": "12", "x": 1.10, "kids": [{"a": "\u00e9"}, 2], "any": 1})";
  const std::string second = R"({"id": 2, "x": 3, "any": "one", "day": "2024-01-31", "ok": true})";
  const std::string array = "[" + first + ",\n" + second + "]";
  const std::string lines = first + "\n" + second;
  for (const std::string& data : {array, lines}) {
    write("d", data);
    EXPECT_EQ(rows().out,
              R"({"id":1,"s":"12","x":1.10,"kids":[{"a": "é"}, 2],"any":1,"day":null,"ok":null}
{"id":2,"s":null,"x":3,"kids":null,"any":"one","day":"2024-01-31","ok":true}
)");
    EXPECT_EQ(answer("SELECT max(day) + 1 AS next FROM read_json('d')"), "next\n2024-02-01\n");
  }
}

TEST_F(Inference, ReadsJsonRecordsOfAnySize) {
  std::string data = "[";
  for (int size = 1; size <= 1 << 20; size *= 2) {
    data += R"({"s": ")" + std::string(size, 'x') + R"(", "ok": false},)";
  }
  write("d", data + "{}" + std::string(1 << 20, ' ') + "]");
  EXPECT_EQ(answer("SELECT count(*) AS n, sum(length(s)) AS s FROM read_json('d')"),
            "n,s\n22,2097151\n");

  std::string numbers;
  for (int i = 0; i < 50000; ++i) numbers += "1000001 ";
  write("d", "1 " + numbers);
  EXPECT_EQ(answer("SELECT sum(value) FROM read_json('d')"), "sum\n50000050001\n");
}

TEST_F(Inference, PointsAtTheFaultInJson) {
  std::string lines;
  for (int i = 0; i < 40000; ++i) lines += "{\"a\": 1}\n";
  const std::pair<std::string, std::string> faults[] = {
      {lines + R"({"é": tru})", "d:40001:7"},
      {"[" + std::string(300000, ' ') + "1, 2 3]", "d:1:300007"},
      {"[1,\n2,]", "d:2:3"},
      {"[1] 2", "d:1:5"},
      {R"({"a": "x)", "d:1:8"}};
  for (const auto& [data, place] : faults) {
    write("d", data);
    const auto outcome = sh("kleene -c \"SELECT * FROM read_json('d')\"");
    EXPECT_THAT(outcome.err, testing::HasSubstr("invalid input syntax for type json"));
    EXPECT_THAT(outcome.err, testing::HasSubstr(place));
  }
}

}  // namespace
}  // namespace kleene
