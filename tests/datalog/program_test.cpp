// DatalogProgram: files, facts from memory, host functors, limits, and programs over tables.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "kleene/kleene.h"

namespace kleene {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::string repeated(const std::string& text, int times) {
  std::string result;
  while (times-- > 0) result += text;
  return result;
}

std::string contents(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

class DatalogRuns : public testing::Test {
 protected:
  DatalogRuns() {
    std::string pattern = std::filesystem::temp_directory_path() / "kleene-XXXXXX";
    folder = mkdtemp(pattern.data());
    options.on_warning = [&](const Error& warning) { warnings.push_back(warning.message); };
  }
  ~DatalogRuns() override { std::filesystem::remove_all(folder); }

  void write(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((folder / name).parent_path());
    std::ofstream(folder / name) << text;
  }
  std::string read(const std::string& name) const { return contents(folder / name); }

  // Returns what it prints.
  std::string run(const std::string& source, const std::string& output_directory = "") {
    write("main.dl", source);
    std::string printed;
    DatalogProgram::from_file(folder / "main.dl", options)
        .run({folder, output_directory.empty() ? folder.string() : output_directory,
              [&](std::string_view text) { printed += text; }});
    return printed;
  }

  Error failure(const std::string& source) {
    try {
      run(source);
    } catch (const Error& error) {
      return error;
    }
    return {"none", "it ran"};
  }

  std::filesystem::path folder;
  DatalogOptions options;
  std::vector<std::string> warnings;
};

TEST_F(DatalogRuns, WritesSortedRowsWithoutDuplicates) {
  write("a.facts", "\xEF\xBB\xBFz\t10\t0.5\r\nb c\t9\t1e3\r\nz\t10\t0.5\r\nb c\t-2\t0.1");
  EXPECT_EQ(run(".decl a(s: symbol, n: number, f: float) .input a .output a .printsize a"),
            "a\t3\n");
  EXPECT_EQ(read("a.csv"), "b c\t-2\t0.10000000000000001\nb c\t9\t1000\nz\t10\t0.5\n");
}

TEST_F(DatalogRuns, FollowsTheParametersOfDirectives) {
  write("in/x.txt", "p::q::r\n1::skip::0x10\n");
  run(R"(.decl a(u: unsigned, n: number)
         .input a(IO=file, filename="in/x.txt", delimiter="::", columns="2:0", headers=true)
         .output a(filename="y.txt", delimiter=";", headers=true, colour=red))");
  EXPECT_EQ(read("y.txt"), "u;n\n16;1\n");
  EXPECT_THAT(warnings, ElementsAre("colour has no effect here"));
}

TEST_F(DatalogRuns, ReadsTheCompressedFileThatItWrote) {
  run(".decl a(n: number) a(7). .output a(compress=true)");
  EXPECT_TRUE(read("a.csv.gz").starts_with("\x1f\x8b"));
  EXPECT_EQ(run(R"(.decl b(n: number) .input b(filename="a.csv.gz") .output b)", "-"),
            "---------------\nb\nn\n===============\n7\n===============\n");
}

TEST_F(DatalogRuns, QuotesSymbolsInsideRecordsUnderRfc4180) {
  const std::string row = R"row("[""a,]"", [""nil"", nil]]","x,y",3,"$Two(1.5, ""b)"")")row"
                          "\n";
  write("a.facts", row);
  run(R"(.type L = [s: symbol, next: L] .type T = One {} | Two {f: float, s: symbol}
         .decl a(l: L, s: symbol, n: number, t: T) .input a(rfc4180=true) .output a(rfc4180=true))");
  EXPECT_EQ(read("a.csv"), row);
}

TEST_F(DatalogRuns, ReadsAndWritesAVeryLongList) {
  const std::string list = repeated("[1, ", 100'000) + "nil" + repeated("]", 100'000) + "\n";
  write("a.facts", list);
  run(".type L = [n: number, next: L] .decl a(l: L) .input a .output a");
  EXPECT_TRUE(read("a.csv") == list);
}

TEST_F(DatalogRuns, NamesThePlaceOfABadFact) {
  write("a.facts", "1\t[2]\n3\t[x]\n");
  const Error error = failure(".type R = [n: number] .decl a(n: number, r: R) .input a .output a");
  EXPECT_EQ(error.message, "\"[x]\" is not a valid R");
  ASSERT_TRUE(error.position);
  EXPECT_EQ(error.position->file, folder / "a.facts");
  EXPECT_EQ(error.position->line, 2U);
  EXPECT_EQ(error.position->column, 3U);
}

TEST_F(DatalogRuns, NamesAMissingFile) {
  EXPECT_THAT(failure(".decl a(n: number) .input a .output a").message, HasSubstr("a.facts"));
  EXPECT_THAT(failure(".decl a() .output a(filename=\"gone/a\")").message, HasSubstr("gone"));
}

TEST_F(DatalogRuns, LeavesEarlierOutputsAloneWhenItFails) {
  write("a.csv", "old\n");
  EXPECT_EQ(failure(".decl a, b(n: number) a(0). b(1 / n) :- a(n). .output a, b").sqlstate,
            "22012");
  EXPECT_EQ(read("a.csv"), "old\n");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder), {}), 2);
}

TEST_F(DatalogRuns, IncludesFilesOnceAndKeepsTheirPositions) {
  write("lib/once.dl", ".once\n.decl a(n: number)\n#include <twice.dl>\n");
  write("lib/twice.dl", "a(N).\n\n  a(M).\n");
  options.include_directories = {folder / "lib"};
  options.macros = {"N=4 M"};
  const std::string source = "#include \"once.dl\"\n.include \"lib/once.dl\"\n.output a";
  run(source);
  EXPECT_EQ(read("a.csv"), "1\n4\n");

  options.macros = {"N=4"};
  const FilePosition place = failure(source).position.value();
  EXPECT_EQ(place.file, folder / "lib/twice.dl");
  EXPECT_EQ(place.line, 3U);
  EXPECT_EQ(place.column, 5U);
}

TEST_F(DatalogRuns, WarnsOfAnInvalidPatternOnce) {
  run(R"(.decl a, b(s: symbol) a("x"). a("y"). b(s) :- a(s), !match("o{x}", s). .output b)");
  EXPECT_EQ(read("b.csv"), "");
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("o{x}")));
}

TEST_F(DatalogRuns, SuggestsTheNameThatWasMeant) {
  EXPECT_EQ(failure(".decl edge(n: number) egde(1).").hint, "Did you mean edge?");
}

TEST_F(DatalogRuns, TouchesNoFileWithoutAccess) {
  options.limits.file_access = false;
  write("a.facts", "1\n");
  EXPECT_EQ(failure("#include \"a.facts\"").sqlstate, "42501");
  EXPECT_EQ(failure(".decl a(n: number) .input a .printsize a").sqlstate, "42501");
  EXPECT_EQ(failure(".decl a(n: number) .output a").sqlstate, "42501");
  EXPECT_FALSE(std::filesystem::exists(folder / "a.csv"));
}

TEST_F(DatalogRuns, StopsAtTheMemoryLimit) {
  options.limits.memory_limit = 8 << 20;
  EXPECT_EQ(failure(R"(.decl a(s: symbol) a("x"). a(cat(s, s)) :- a(s). .printsize a)").sqlstate,
            "53200");
}

TEST_F(DatalogRuns, RefusesTextPastItsLimits) {
  const std::string start = ".decl a(n: number) ";
  EXPECT_EQ(failure(start + "a(" + repeated("(", 200'000)).sqlstate, "54001");
  EXPECT_EQ(failure(start + "a(1" + repeated("+1", 200'000) + ").").sqlstate, "54001");
  EXPECT_EQ(failure(start + "a(1) :- " + repeated("(", 2000)).sqlstate, "54001");
  EXPECT_EQ(failure(repeated(".comp c {", 2000)).sqlstate, "54001");
  EXPECT_EQ(failure("#include \"main.dl\"").sqlstate, "54001");
  EXPECT_EQ(failure(start + "a(1) :- " + repeated("a(1), ", 2000) + "true.").sqlstate, "54000");
  EXPECT_EQ(failure(start + "a(1) :- " + repeated("(a(1); a(2)), ", 40) + "true.").sqlstate,
            "54000");
  EXPECT_EQ(
      failure("#define F(x) x x x x\n" + repeated("F(", 40) + "1" + repeated(")", 40)).sqlstate,
      "54000");
}

TEST(DatalogInMemory, TakesFactsAndHostFunctors) {
  const HostFunction shout{"shout", {Kind::text}, Kind::text, [](Values values) {
                             return values[0].text().empty() ? Value() : values[0].text() + "!";
                           }};
  DatalogProgram program = DatalogProgram::from_text(R"(
    .functor shout(s: symbol): symbol
    .decl said(n: number, s: symbol) .input said
    .decl heard(n: number, s: symbol) .output heard
    heard(n, @shout(s)) :- said(n, s).)",
                                                     {.functors = {shout}});
  program.add_fact("said", {2, "b"});
  program.add_fact("said", {3, ""});
  EXPECT_THAT(program.evaluate().at("heard").texts(1), ElementsAre("b!"));
  program.add_fact("said", {1, "a"});
  EXPECT_THAT(program.evaluate().at("heard").integers(0), ElementsAre(1, 2));
  EXPECT_THROW(program.add_fact("heard", {1, "a"}), Error);
  EXPECT_THROW(program.add_fact("said", {"one", "a"}), Error);
  EXPECT_THROW(program.add_fact("said", {1}), Error);
}

TEST(DatalogInMemory, ReadsTextWithAByteOrderMarkAndCrlf) {
  const std::string source =
      "\xEF\xBB\xBF#define N \\\r\n 7\r\n.decl a(n: number)\r\na(N). .output a";
  EXPECT_THAT(DatalogProgram::from_text(source).evaluate().at("a").integers(0), ElementsAre(7));
}

TEST(DatalogOverTables, KeepsItsOutputsCurrent) {
  Connection connection = Database().connect();
  connection.execute("CREATE TABLE edge (a int, b varchar(9))");
  connection.execute("INSERT INTO edge VALUES (1, 'x'), (1, 'x'), (2, NULL)");
  connection.load_datalog("degrees", R"(
    .type Pair = [a: number, n: number]
    .decl Edge(a: number, b: symbol) .input Edge
    .decl degree(pair: Pair, n: unsigned) .output degree
    degree([a, n], to_unsigned(n)) :- Edge(a, _), n = count : Edge(a, _).)");
  const std::string query = "SELECT pair || n + 0.5 FROM degree ORDER BY 1";
  EXPECT_THAT(connection.execute(query).texts(0), ElementsAre("[1, 1]1.5"));
  connection.execute("UPDATE edge SET a = 1, b = 'y' WHERE b IS NULL");
  EXPECT_THAT(connection.execute(query).texts(0), ElementsAre("[1, 2]2.5"));
  EXPECT_THROW(connection.load_datalog("other", ".decl edge(a: number, b: number) .input edge"),
               Error);
}

TEST(DatalogExamples, PrintWhatTheirFoldersSay) {
  for (const std::string name : {"flights", "points_to"}) {
    const std::filesystem::path folder = KLEENE_SOURCE_DIR "/examples/" + name;
    std::string printed;
    DatalogProgram::from_file(folder / (name + ".dl"))
        .run({folder / "facts", "-", [&](std::string_view text) { printed += text; }});
    EXPECT_EQ(printed, contents(folder / "expected.txt"));
  }
}

}  // namespace
}  // namespace kleene
