// Functor libraries, from the command line and from a host. tests/functors has their code.
#include <fmt/core.h>
#include "kleene/kleene.h"
#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

class FunctorLibrary : public ShellTest {
 protected:
  Outcome run(const std::string& program, const std::string& flags) const {
    write("p.dl", program + "\n.output r");
    return sh("kleene run p.dl " + flags);
  }

  // The rows of `r`.
  std::string rows(const std::string& program, const std::string& flags = both) const {
    const Outcome outcome = run(program, flags);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return read("r.csv");
  }

  std::string failure(const std::string& program, const std::string& flags = both) const {
    const Outcome outcome = run(program, flags);
    EXPECT_EQ(outcome.status, 1) << program;
    return outcome.err;
  }

  static constexpr const char* both = "-j4 -L '" KLEENE_FUNCTORS "' -l functors -l stateful";
  const std::string answer_ = ".functor answer(): number .decl r(n: number) r(@answer()).";
  const std::string names_ = ".type Names = [first: symbol, rest: Names] ";
};

TEST_F(FunctorLibrary, PassesEachPrimitiveType) {
  EXPECT_EQ(rows(R"(
    .functor halve(unsigned): unsigned
    .functor scale(float, number): float
    .functor bracket(symbol): symbol
    .functor spell(symbol, number, float, unsigned, symbol, number, number, number, symbol): symbol
    .decl r(u: unsigned, f: float, s: symbol, t: symbol)
    r(@halve(18446744073709551615), @scale(1.5, -3), @bracket(@bracket("")),
      @spell("a", -1, 0.5, 2, "longer than twelve bytes", 1, 2, 4, "z")).)"),
            "9223372036854775807\t-4.5\t<<>>\ta-10.5000002longer than twelve bytes7z\n");
}

TEST_F(FunctorLibrary, IsFoundAsSouffleFindsIt) {
  EXPECT_EQ(rows(answer_, "-L nowhere -L '" KLEENE_FUNCTORS "'"), "42\n");
  EXPECT_EQ(rows(answer_, "-l '" KLEENE_FUNCTORS "/libfunctors.so'"), "42\n");
  EXPECT_EQ(sh("export LD_LIBRARY_PATH='" KLEENE_FUNCTORS "'; kleene run p.dl").status, 0);
  EXPECT_THAT(failure(answer_, ""), HasSubstr("cannot load the functor library libfunctors.so"));
  ASSERT_EQ(sh("cp '" KLEENE_FUNCTORS "/libfunctors.so' .").status, 0);
  EXPECT_EQ(rows(answer_, ""), "42\n");
}

TEST_F(FunctorLibrary, IsNotNeededForAFunctorThatIsOnlyDeclared) {
  write("libfunctors.so", "no library");
  EXPECT_EQ(rows(".functor answer(): number .decl r(n: number) r(1).", ""), "1\n");
  EXPECT_THAT(failure(answer_, ""), HasSubstr("./libfunctors.so"));
}

TEST_F(FunctorLibrary, WhatIsMissingOrUnfitIsNamed) {
  EXPECT_THAT(failure(answer_, "-l absent"), HasSubstr("libabsent.so"));
  EXPECT_THAT(failure(".functor absent(): number .decl r(n: number) r(@absent())."),
              AllOf(HasSubstr("p.dl:1:48"), HasSubstr("functor absent is not in"),
                    HasSubstr("libstateful.so")));
  EXPECT_THAT(
      failure(".functor foreign(number): number stateful .decl r(n: number) r(@foreign(1))."),
      HasSubstr("libfunctors.so, was not built with Kleene's headers"));
  EXPECT_THAT(failure(names_ + ".functor answer(): Names .decl r(n: Names) r(@answer())."),
              HasSubstr("functor answer must be stateful"));
}

TEST_F(FunctorLibrary, AFailingFunctorFailsTheRun) {
  EXPECT_THAT(failure(".functor refuse(number): number .decl r(n: number) r(@refuse(7))."),
              HasSubstr("38000: functor refuse failed: not 7"));
  EXPECT_THAT(failure(".functor nothing(): symbol .decl r(s: symbol) r(@nothing())."),
              HasSubstr("null pointer"));
  EXPECT_THAT(
      failure(names_ + ".functor head(Names): symbol stateful .decl r(s: symbol) r(@head(nil))."),
      HasSubstr("functor head failed: nil is not the index of a record of 2 fields"));
  for (const std::string type : {"symbol", "Names", "Colour"}) {
    EXPECT_THAT(failure(fmt::format("{0}.type Colour = Red {{}} .functor encoded_by(number): {1}"
                                    " stateful .decl r(v: {1}) r(@encoded_by(-5)).",
                                    names_, type)),
                HasSubstr("functor encoded_by failed: -5 is not the"));
  }
}

TEST_F(FunctorLibrary, RecordsFromRulesAndFromFunctorsAreTheSameValues) {
  EXPECT_EQ(rows(names_ + R"(
    .functor reverse(Names): Names stateful
    .functor is_palindrome(Names): number stateful
    .decl list(l: Names)
    list(nil). list(["a", ["b", nil]]). list(["b", ["a", nil]]). list(["a", ["b", ["a", nil]]]).
    list(["c", ["a", nil]]).
    .decl r(l: Names, same: number)
    r(l, @is_palindrome(l)) :- list(l), list(@reverse(l)).)"),
            "nil\t1\n[a, [b, nil]]\t0\n[a, [b, [a, nil]]]\t1\n[b, [a, nil]]\t0\n");
}

TEST_F(FunctorLibrary, ARecordArgumentHasTheDeclaredTypes) {
  EXPECT_EQ(rows(R"(
    .type Sides = [width: float, height: float]
    .functor area(Sides): float stateful
    .decl r(a: float) r(@area([3, 0.5])).)"),
            "1.5\n");
}

TEST_F(FunctorLibrary, AlgebraicValuesAreEncodedAsInSouffle) {
  EXPECT_EQ(rows(R"(
    .type Colour = Red {} | Blue {} | Green {}
    .functor encoding_of(Colour): number stateful
    .functor encoded_by(number): Colour stateful
    .decl r(n: number, c: Colour) r(@encoding_of($Red()), @encoded_by(1)).)"),
            "2\t$Green\n");
  EXPECT_EQ(rows(R"(
    .type Shape = Square {side: number} | Dot {} | Box {w: number, h: number}
    .type Sides = [w: number, h: number]
    .type Tagged = [branch: number, payload: Sides]
    .type Simple = [branch: number, payload: number]
    .functor encoding_of(Shape): Tagged stateful
    .functor encoded_by(Simple): Shape stateful
    .functor head(Shape): number stateful
    .decl r(t: Tagged, s: Shape, n: number)
    r(@encoding_of($Box(3, 4)), @encoded_by([2, 9]), @head($Dot())).)"),
            "[0, [3, 4]]\t$Square(9)\t1\n");
}

TEST_F(FunctorLibrary, TheSymbolTableKnowsTheProgramsSymbols) {
  EXPECT_EQ(rows(R"(
    .functor has_plural(symbol): number stateful
    .decl word(w: symbol) word("cat"). word("cats"). word("dog").
    .decl r(w: symbol, n: number) r(w, @has_plural(w) + @has_plural(w)) :- word(w).)"),
            "cat\t2\ncats\t0\ndog\t0\n");
}

TEST_F(FunctorLibrary, ALongListCrossesBothWays) {
  EXPECT_EQ(rows(R"(
    .type Numbers = [first: number, rest: Numbers]
    .functor count_to(number): Numbers stateful
    .functor reverse(Numbers): Numbers stateful
    .decl r(n: number) r(n) :- @reverse(@count_to(100000)) = [n, _].)"),
            "100000\n");
}

// Rows that are equal modulo 1,000 make the same symbols and records, on different threads.
TEST_F(FunctorLibrary, ThreadsShareTheTables) {
  EXPECT_EQ(rows(names_ + R"(
    .functor numbered(symbol, number): symbol stateful
    .functor push(Names, symbol): Names stateful
    .functor bracket(symbol): symbol
    .decl n(i: number) n(range(0, 100000)).
    .decl made(i: number, l: Names)
    made(i, @push(["end", nil], @bracket(@numbered("n", i % 1000)))) :- n(i).
    .decl r(right: number)
    r(count : { made(i, [cat("<n", to_string(i % 1000), ">"), ["end", nil]]) }).)"),
            "100000\n");
}

TEST_F(FunctorLibrary, OnlyTheCommandLineOrAHostLoadsOne) {
  ASSERT_EQ(sh("cp '" KLEENE_FUNCTORS "/libfunctors.so' .").status, 0);
  write("p.dl", answer_ + " .output r");
  EXPECT_THAT(script("\\datalog p.dl").err, HasSubstr("functor @answer, written in C++, is not"));
  EXPECT_THAT(failure(".pragma \"library-dir\" \".\" " + answer_, "-L nowhere"),
              HasSubstr("cannot load"));

  const std::string program = answer_ + " .output r";
  const FunctorLibraries libraries{.directories = {folder()}};
  EXPECT_THAT(DatalogProgram::from_text(program, {}, libraries).evaluate().at("r").integers(0),
              ElementsAre(42));
  EXPECT_THROW(DatalogProgram::from_text(program), DatalogError);
  EXPECT_THROW(DatalogProgram::from_text(program, {.limits = {.file_access = false}}, libraries),
               Error);
  const HostFunction own{"answer", {}, Kind::integer, [](Values) { return Value(7); }};
  DatalogProgram overridden = DatalogProgram::from_text(program, {.functors = {own}}, libraries);
  EXPECT_THAT(overridden.evaluate().at("r").integers(0), ElementsAre(7));
}

}  // namespace
}  // namespace kleene
