// Files that could be misread: each is read rightly, or gets a notice or an error.
#include "tests/shell/data_files.h"

namespace kleene {
namespace {

using namespace std::string_literals;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Misreading : public DataFileTest {};

TEST_F(Misreading, ARowThatHasProbablyShiftedIsAnError) {
  for (const char* data :
       {"id,name,note\n1,Ada,\n2,Smith, John,\n", "id,name,note\n1,Ada,x\n2,Smith, John,\n3,Cy,\n",
        "id,name,note,\n1,Ada,,\n2,Smith, John,,\n",
        "1,Ada,Leeds,\n2,Bo,Hull,x\n3,Smith, John,York,\n"}) {
    const Outcome outcome = load(data);
    expect_error(outcome, "22P04");
    EXPECT_THAT(outcome.err, AllOf(testing::StartsWith("d:3:"), HasSubstr("shifted"))) << data;
  }
}

TEST_F(Misreading, AShiftIsFoundHoweverFarItIsFromTheEmptyField) {
  sh("(echo id,name,note; seq 60000 | sed 's/$/,a,b/'; echo 0,a,b,; seq 60000 | sed 's/$/,a,b/';"
     " echo 0,a,) > d");
  EXPECT_THAT(load_file("d").err, testing::StartsWith("d:60002:7: error 22P04"));
}

TEST_F(Misreading, TrailingSeparatorsGetANoticeUnlessEveryRowHasThem) {
  expect_quietly(load("a,b\n1,2,\n3,,\n"), "a,b\n1,2\n3,\n");
  const Outcome outcome = load("a,b\n1,2\n3,4,\n5,6\n");
  EXPECT_EQ(outcome.out, "a,b\n1,2\n3,4\n5,6\n");
  EXPECT_THAT(outcome.err, HasSubstr("1 of 3 rows, first on line 3"));
}

TEST_F(Misreading, APaddedDelimiterMayCloseARow) {
  expect_quietly(load("1\t|\t1\t|\tno rank\t|\n2\t|\t1\t|\t\t|\n", {R"(delimiter=\t|\t)"}),
                 "column1,column2,column3\n1,1,no rank\n2,1,\n");
}

TEST_F(Misreading, AGuessAboutTheFirstLineGetsANotice) {
  for (const char* data : {"Ada,Bo\nCy,Di\n", "Ada,NULL\nBo,1\nCy,2\n", "a,$5\nb,$6\n"}) {
    EXPECT_THAT(load(data).err, HasSubstr("header => false")) << data;
    EXPECT_THAT(load(data, {"header=true"}).err, Not(HasSubstr("header"))) << data;
  }
  for (const char* data :
       {"region,2019\nNorth,5\n", "size,10,20\nbolt,3,1\n", "boss worker\nada bo\n",
        "item,2024-01-31\nbolt,5\nnut,6\n", ",1,2\n1,0,1\n2,1,0\n"}) {
    EXPECT_THAT(load(data).err, HasSubstr("header => true")) << data;
  }
}

TEST_F(Misreading, AnEvidentFirstLineGetsNone) {
  for (const char* data : {"from,to\nada,bo\n", "part,qty\nbolt,5\n", "user_id,city\nada,Hull\n",
                           "1,2\n2,3\n", "1,Ada\n2,Bo\n", "ada,bo,5\nbo,cy,7\n", "a b\nb c\n"}) {
    EXPECT_EQ(load(data).err, "") << data;
  }
}

TEST_F(Misreading, ACommentThatCouldBeARowGetsANotice) {
  const std::string tags = "ada #sql\n#sql #databases\n";
  EXPECT_THAT(load(tags).err, AllOf(HasSubstr("line 2 could be a row"), HasSubstr("comment =>")));
  EXPECT_EQ(load(tags, {"comment="}).out, "column1,column2\nada,#sql\n#sql,#databases\n");
  EXPECT_THAT(load(tags, {"comment=#"}).err, Not(HasSubstr("comment")));
  sh("(echo '# exported'; echo tag,n; seq 50000 | sed 's/^/a,/'; echo '#b,1') > late");
  EXPECT_THAT(load_file("late").err, HasSubstr("line 50003 could be a row"));
  expect_quietly(load("# Nodes: 2\n# From\tTo\n1\t2\n"), "column1,column2\n1,2\n");
}

TEST_F(Misreading, KeysThatBecomeOneNumberGetANoticeButPricesDoNot) {
  const std::string outline = "part,parent\n1.1,\n1.10,\n5.1,1.10\n";
  EXPECT_THAT(load(outline).err,
              AllOf(HasSubstr("1.1 and 1.10"), HasSubstr("types => 'part text, parent text'")));
  expect_quietly(load(outline, {"types=part text, parent text"}), outline);
  EXPECT_THAT(load("from,to\n1.1,1.10\n").err, HasSubstr("'from text, to text'"));
  for (const char* data : {"id,x\n1,1.10\n2,2.50\n3,1.10\n", "id,x\n1,1.10\n2,2.5\n",
                           "id,Price (each)\n1,1.5\n2,1.50\n", "x,y\n5.0,5\n5.25,2.5\n"}) {
    EXPECT_EQ(load(data).err, "") << data;
  }
}

TEST_F(Misreading, TheNoticeOnATextColumnNamesTheOptionThatConvertsIt) {
  struct Case {
    std::string values;
    std::string option;
    std::string value;
    std::string converted;
  };
  for (const Case& one : std::vector<Case>{
           {"1;$9,500.00\n2;-$7\n3;($1.50)\n", "types", "x numeric", "1,9500.00\n2,-7\n3,-1.50\n"},
           {"1;1.234,50 €\n2;€ -3\n3;1 000 €\n", "types", "x numeric", "1,1234.50\n2,-3\n3,1000\n"},
           {"1;CHF 1'200.50\n2;12\n", "types", "x numeric", "1,1200.50\n2,12\n"},
           {"1;₹1,23,456.50\n2; ₹ -   \n", "types", "x numeric", "1,123456.50\n2,0\n"},
           {"1;3/14/21\n2;1/2/70\n", "types", "x date", "1,2021-03-14\n2,1970-01-02\n"},
           {"1;14.03.21\n2;01.02.69\n", "types", "x date", "1,2021-03-14\n2,2069-02-01\n"},
           {"1;5-Mar-99 9:30\n", "types", "x timestamp", "1,1999-03-05 09:30:00\n"},
           {"1;9:20\n2;4:00 PM\n", "types", "x time", "1,09:20:00\n2,16:00:00\n"},
           {"1;9:20:00\n2;25:10:00\n", "types", "x interval", "1,09:20:00\n2,25:10:00\n"},
           {"1;NULL\n2;1\n", "null_text", "NULL", "1,\n2,1\n"},
           {"1;Ada\n2;N/A\n", "null_text", "N/A", "1,Ada\n2,\n"},
           {"1;-\n2;1\n", "null_text", "-", "1,\n2,1\n"}}) {
    const std::string data = "id;x\n" + one.values;
    EXPECT_THAT(load(data).err,
                AllOf(HasSubstr("\"x\""), HasSubstr(one.option + " => '" + one.value + "'")));
    EXPECT_EQ(answer("SELECT DISTINCT pg_typeof(x) FROM read_csv('d')"), "pg_typeof\ntext\n");
    EXPECT_EQ(load(data, {one.option + "=" + one.value}).out, "id,x\n" + one.converted);
  }
  EXPECT_EQ(load("id;x;y;z\n1;-;1.2.3;555 123\n2;Bo;1.3.0;555 124\n").err, "");
}

TEST_F(Misreading, AWordForNullWorksInAFileThatQuotesEverything) {
  write("d", "\"id\",\"boss\"\n\"1\",\"NULL\"\n\"2\",\"1\"\n");
  EXPECT_EQ(answer("SELECT sum(boss) FROM read_csv('d', null_text => 'NULL')"), "sum\n1\n");
}

TEST_F(Misreading, ADeclaredTypeSaysWhatItAssumedOrLost) {
  const Outcome times = load("id,x\n1,25:10:00\n2,24:00:00\n", {"types=x time"});
  EXPECT_EQ(times.out, "id,x\n1,01:10:00\n2,24:00:00\n");
  EXPECT_THAT(times.err, HasSubstr("types => 'x interval'"));
  expect_quietly(load("id,x\n1,2024-01-31 25:10\n", {"types=x timestamp"}),
                 "id,x\n1,2024-02-01 01:10:00\n");
  expect_quietly(load("id,x\n1,\"$1,200.00\"\n", {"types=x float8"}), "id,x\n1,1200\n");
  EXPECT_EQ(load("id,x\n1,\"$1,200\"\n2,007\n", {"types=x int"}).out, "id,x\n1,1200\n2,7\n");
  EXPECT_THAT(load("id,x\n1,1/2/21\n", {"types=x date"}).err,
              AllOf(HasSubstr("2021-01-02"), HasSubstr("date_order")));
  EXPECT_EQ(load("id,x\n1,1/2/21 9:00\n", {"types=x date", "date_order=dmy"}).out,
            "id,x\n1,2021-02-01\n");
  EXPECT_EQ(load(R"({"x": "$1,200.50"} {"x": 1.250})", {"types=x numeric"}).out,
            "x\n1200.50\n1.250\n");
  EXPECT_EQ(load("id,x\n1,1/2/21 2:30PM\n", {"types=x timestamp", "date_order=dmy"}).out,
            "id,x\n1,2021-02-01 14:30:00\n");
  EXPECT_THAT(load("id,x\n1,NULL\n2,n/a\n", {"null_text=NULL"}).err,
              HasSubstr("\"n/a\" is read as text"));
  expect_error(load("id,x\n1,$5 or so\n", {"types=x numeric"}), "d:2:3: error 22P02");
}

TEST_F(Misreading, ASecondCurrencyGetsANoticeWhereverItIs) {
  sh("(echo id,x; seq 30000 | sed 's/$/,$2/'; echo 0,£1) > d");
  const Outcome outcome =
      sh("kleene --csv --table t=d --table-option 'types=x numeric' -c 'SELECT sum(x) FROM t'");
  EXPECT_EQ(outcome.out, "sum\n60001\n");
  EXPECT_THAT(outcome.err, HasSubstr("both $ and £"));
}

TEST_F(Misreading, LineEndsInQuotesAreKept) {
  write("d", "id,\"a\r\nb\"\r\n1,\"x\r\ny\nz\r\"\r\n");
  EXPECT_EQ(answer("SELECT \"a\nb\" = E'x\\r\\ny\\nz\\r' AS same FROM read_csv('d')"), "same\nt\n");
}

TEST_F(Misreading, OptionsCanBeGivenPerTable) {
  write("a", "x,y\n1,2\n");
  write("b", "x,y\n3,4\n");
  const std::string both = "kleene --csv --table a=a --table B=b -c 'SELECT * FROM a, b' ";
  EXPECT_EQ(sh(both + "--table-option b.names=r --table-option names=p,q").out,
            "p,q,r,y\n1,2,3,4\n");
  const Outcome outcome = sh(both + "--table-option c.header=false");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("names no --table"));
}

TEST_F(Misreading, AFileThatIsNotTextIsNamed) {
  for (const auto& [start, name] : std::vector<std::pair<std::string, std::string>>{
           {"PAR1\x15\x04", "Parquet"},
           {"BZh91AY&SY\x01", "bzip2"},
           {"PGDMP\1\16\0"s, "pg_dump -Fc"},
           {"\x28\xB5\x2F\xFD", "zstd"},
           {"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", ".xls"}}) {
    write("d", start);
    for (const char* command :
         {"kleene --table t=d -c ''", "kleene -f d", "gzip < d | kleene --table t=- -c ''",
          "kleene -c 'CREATE TABLE t (a text)' -c \"COPY t FROM 'd' CSV\""}) {
      EXPECT_THAT(sh(command).err, AllOf(HasSubstr("0A000"), HasSubstr(name), HasSubstr("hint: ")))
          << command;
    }
  }
  expect_quietly(load("PAR1,1\nBZh9,2\n"), "column1,column2\nPAR1,1\nBZh9,2\n");
}

TEST_F(Misreading, AnOutputFileIsNotNamedForAFormatThatItLacks) {
  for (const std::string name : {"a.parquet", "a.csv.bz2", "a.dump", "A.XLSX"}) {
    expect_error(sh("kleene -c 'SELECT 1 AS n' -o " + name), "0A000");
  }
  EXPECT_THAT(files(), testing::IsEmpty());
  sh("kleene -c 'SELECT 1 AS n' --format csv -o a.dump");
  EXPECT_EQ(read("a.dump"), "n\n1\n");
}

TEST_F(Misreading, EmptyLinesAtTheEndAreFactsOnlyWhereTheyCanBe) {
  const auto size = [&](const std::string& attributes, const std::string& facts) {
    write("r.facts", facts);
    write("p.dl", ".decl r(" + attributes + ")\n.input r\n.printsize r\n");
    return sh("kleene run -w p.dl");
  };
  expect_quietly(size("a: number", "1\n\n"), "r\t1\n");
  expect_quietly(size("a: number", "\n"), "r\t0\n");
  expect_quietly(size("a: symbol, b: symbol", "a\tb\r\n\t\r\n\r\n"), "r\t2\n");
  expect_quietly(size("a: number", "1" + std::string(300'000, '\n')), "r\t1\n");
  expect_quietly(size("a: symbol", "a\n\n"), "r\t2\n");
  expect_quietly(size("", "\n"), "r\t1\n");
  expect_error(size("a: number", "1\n\n2\n"), "r.facts:2:1");
}

TEST_F(Misreading, AStringInFromNamesAFile) {
  write("Edges.csv", "a,b\n1,2\n2,3\n");
  write("names.jsonl", R"({"id": 3, "name": "Cy"})");
  EXPECT_EQ(answer("SELECT edges.a, name FROM './Edges.csv' JOIN $$names.jsonl$$ ON names.id = b"),
            "a,name\n2,Cy\n");
  EXPECT_EQ(
      answer("SELECT x, extract(year FROM '2024-01-31'::date) AS y FROM ('Edges.csv' AS e(x, z) "
             "JOIN 'names.jsonl' n ON name = ANY (ARRAY['Bo', 'Cy'])), E'Edges.csv' "
             "WHERE a = z AND name IS DISTINCT FROM 'Bo'"),
      "x,y\n1,2024\n");
  EXPECT_EQ(answer("CREATE TABLE update (a int, b int); COPY update FROM 'Edges.csv';"
                   "DELETE FROM update USING 'names.jsonl' WHERE b = id; TABLE update"),
            "a,b\n1,2\n");
  expect_error(script("SELECT 1 FROM 'Edges.csv' WHERE nope"), "s.sql:1:33: error 42703");
  expect_error(script("SELECT 1 FROM 'Edges.csv', 'none.csv'"), "s.sql:1:28: error 58P01");
  expect_error(script("DELETE FROM 'Edges.csv'"), "s.sql:1:13: error 42601");
  expect_error(script("SET file_access = off; SELECT * FROM 'Edges.csv'"), "42501");
}

}  // namespace
}  // namespace kleene
