// What whole analyses need: `ord` on every thread, many rules in one stratum, and long symbols.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include <fmt/core.h>
#include "kleene/kleene.h"

namespace kleene {
namespace {

using Lines = std::vector<std::string>;

DatalogProgram on_threads(std::size_t threads, const std::string& source) {
  return DatalogProgram::from_text(source, {.limits = {.threads = threads}});
}

Lines lines_of(const Result& result) {
  Lines lines;
  for (const Row row : result) {
    std::string& line = lines.emplace_back();
    for (std::size_t c = 0; c < result.columns().size(); ++c) line += row.text(c) + ' ';
  }
  return lines;
}

TEST(Ord, FollowsTheProgramAndThenTheInputs) {
  DatalogProgram program = on_threads(4, R"(
      .decl given(s: symbol) .input given
      .decl name, all(s: symbol)
      name("zeta"). name("alpha").
      all(s) :- name(s) ; given(s).
      .decl place(n: number, s: symbol) .output place
      place(n, s) :- all(s), n = count : { all(t), ord(t) < ord(s) }.)");
  for (const char* symbol : {"mu", "alpha", "beta"}) program.add_fact("given", {symbol});
  EXPECT_EQ(lines_of(program.evaluate()["place"]),
            (Lines{"0 zeta ", "1 alpha ", "2 mu ", "3 beta "}));
}

TEST(Ord, IsDenseAndReachesIntoRecords) {
  DatalogProgram program = on_threads(2, R"(
      .type Pair = [name: symbol, n: number]
      .decl given(p: Pair) .input given
      .decl step(n: number, s: symbol) .output step
      step(ord(s) - least, s) :- given([s, _]), least = min ord(t) : given([t, _]), least < 3.)");
  for (const char* pair : {"[\"zz\", 1]", "[\"aa\", 2]"}) program.add_fact("given", {pair});
  EXPECT_EQ(lines_of(program.evaluate()["step"]), (Lines{"0 zz ", "1 aa "}));
}

TEST(Ord, OfABranchWithoutFieldsIsItsPlaceByName) {
  auto results = on_threads(1, R"(
      .type Level = Mid {} | Apex {} | Zero {}
      .decl level(l: Level)  level($Zero()). level($Apex()). level($Mid()).
      .decl place(n: number, l: Level) .output place
      place(as(l, number), l) :- level(l).)")
                     .evaluate();
  EXPECT_EQ(lines_of(results["place"]), (Lines{"0 $Apex ", "1 $Mid ", "2 $Zero "}));
}

TEST(Ord, OfWhatRulesMakeIsTheSameOnAnyThreadsAndTellsValuesApart) {
  const std::string source = R"(
      .type Pair = [name: symbol, rest: Pair]
      .decl n(i: number)  n(i) :- i = range(0, 40000).
      .decl name(s: symbol)  name(cat("node ", to_string(i))) :- n(i).
      .decl pair(p: Pair)  pair([s, [s, nil]]) :- name(s).
      .decl of_name(o: number, s: symbol)  of_name(ord(s), s) :- name(s).
      .decl of_pair(o: number, p: Pair)  of_pair(ord(p), p) :- pair(p).
      .decl numbers(n: number)  numbers(n) :- of_name(n, _), n >= 0 ; of_pair(n, _), n >= 0.
      .output of_name, of_pair, numbers)";
  auto alone = on_threads(1, source).evaluate();
  EXPECT_EQ(alone["numbers"].size(), 80000);
  DatalogProgram program = on_threads(4, source);
  for (int run = 0; run < 2; ++run) {
    auto shared = program.evaluate();
    for (const char* name : {"of_name", "of_pair"}) {
      EXPECT_TRUE(lines_of(shared[name]) == lines_of(alone[name])) << name;
    }
  }
}

TEST(Ord, IsTheSameInAFactAsInARule) {
  DatalogProgram program = on_threads(2, R"(
      .type Pair = [a: symbol, b: number]
      .decl given(s: symbol) .input given
      .decl folded(o: number)  folded(ord(as(["x", 1], Pair))).
      .decl agree(what: symbol) .output agree
      agree("record") :- given(s), folded(ord(as([s, 1], Pair))).
      agree("symbol") :- given(s), ord(s) = ord(cat("y", "z")).)");
  for (const char* symbol : {"x", "yz"}) program.add_fact("given", {symbol});
  EXPECT_EQ(lines_of(program.evaluate()["agree"]), (Lines{"record ", "symbol "}));
}

TEST(Ord, TakesAListOfAnyLength) {
  auto results = on_threads(2, R"(
      .type List = [head: number, tail: List]
      .decl list(n: number, l: List)
      list(0, nil).  list(n + 1, [n, l]) :- list(n, l), n < 100000.
      .decl positive() .output positive
      positive() :- list(100000, l), ord(l) > 0.)")
                     .evaluate();
  EXPECT_EQ(results["positive"].size(), 1);
}

// Twelve relations in a ring hand each of 300 walkers on, a step at a time, to the end of a line.
std::string ring_of_rules() {
  std::string source = R"(
      .decl next(a: number, b: number)  next(i, i + 1) :- i = range(0, 60).
      .decl chosen(at: number, walker: number) choice-domain at
      .output chosen, r0
      r0(w, 0) :- w = range(0, 300).)";
  for (int i = 0; i < 12; ++i) {
    source += fmt::format(
        " .decl r{0}(walker: number, at: number) r{1}(w, b) :- r{0}(w, a), next(a, b), r0(w, 0)."
        " r{0}(w, 0) :- r0(w, 0). chosen(a, w) :- r{0}(w, a), (w + a) % 12 = {0}.",
        i, (i + 1) % 12);
  }
  return source + " r0(w, 0) :- chosen(_, w).";
}

TEST(ManyRules, GiveTheSameRowsAndChoicesOnAnyThreads) {
  auto alone = on_threads(1, ring_of_rules()).evaluate();
  EXPECT_EQ(alone["r0"].size(), 300 * 61);
  EXPECT_EQ(alone["chosen"].size(), 61);
  for (const std::size_t threads : {2, 5}) {
    auto shared = on_threads(threads, ring_of_rules()).evaluate();
    EXPECT_TRUE(lines_of(shared["r0"]) == lines_of(alone["r0"]));
    EXPECT_EQ(lines_of(shared["chosen"]), lines_of(alone["chosen"]));
  }
}

TEST(ManyRules, BreakTiesAndCountAlikeOnAnyThreads) {
  const std::string source = R"(
      .decl e, p(a: number, b: number)
      e(x, (x * k * 7 + k * k) % 400) :- x = range(0, 400), k = range(1, 3).
      p(x, y) :- e(x, y).  p(x, z) :- p(x, y), e(y, z).)";
  for (const char* reader : {R"(.decl r(n: number, d: number, x: number) .output r
                                r(0, 1, x * 1000 + y) :- p(x, y), x > y + 300.
                                r(n, a, _) <= r(n, b, _) :- b <= a.)",
                             R"(.decl q(a: number, b: number) eqrel
                                q(x, y) :- p(x, y), x % 40 = y % 40.
                                .decl r(a: number, b: number, n: number) .output r
                                r(x, y, autoinc()) :- q(x, y).)"}) {
    const Lines alone = lines_of(on_threads(1, source + reader).evaluate()["r"]);
    for (const std::size_t threads : {2, 5}) {
      EXPECT_TRUE(lines_of(on_threads(threads, source + reader).evaluate()["r"]) == alone)
          << reader;
    }
  }
}

TEST(FreedRelations, SpareWhatALimitedReaderWillComputeAgain) {
  DatalogProgram program = on_threads(1, R"(
      .decl a, b, first, p(x: number) .input a, b
      .decl r(x: number, y: number) .output first, r
      p(0).  p(x + 1) :- p(x), x < 5.
      r(x, x) :- a(x), b(_), p(3).
      first(x) :- a(x), r(2, _).)");
  for (const char* input : {"a", "b"}) {
    for (const int n : {1, 2}) program.add_fact(input, {n});
  }
  auto results = program.evaluate();
  EXPECT_EQ(lines_of(results["first"]), (Lines{"1 ", "2 "}));
  EXPECT_EQ(lines_of(results["r"]), (Lines{"1 1 ", "2 2 "}));
}

TEST(LongSymbols, ComeOutInOrderThoughTheyRepeat) {
  auto results = on_threads(3, R"(
      .type Place = [file: symbol, line: number]
      .decl use(name: symbol, n: number, place: Place) .output use
      use(cat("a.rather.long.prefix.", to_string(i % 97)), i % 3,
          [cat("another/long/prefix/", to_string(i % 7)), i % 10]) :- i = range(0, 30000).)")
                     .evaluate();
  std::set<std::string> expected;
  for (int i = 0; i < 30000; ++i) {
    expected.insert("a.rather.long.prefix." + std::to_string(i % 97) + ' ' + std::to_string(i % 3) +
                    " [another/long/prefix/" + std::to_string(i % 7) + ", " +
                    std::to_string(i % 10) + "] ");
  }
  EXPECT_TRUE(std::ranges::equal(lines_of(results["use"]), expected));
}

}  // namespace
}  // namespace kleene
