// What whole analyses need: `ord` on every thread, many rules in one stratum, and long symbols.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <set>
#include <string>
#include <vector>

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
    const std::string own = "r" + std::to_string(i);
    source += " .decl " + own + "(walker: number, at: number) r" + std::to_string((i + 1) % 12) +
              "(w, b) :- " + own + "(w, a), next(a, b), r0(w, 0). r" + std::to_string(i) +
              "(w, 0) :- r0(w, 0). chosen(a, w) :- " + own +
              "(w, a), (w + a) % 12 = " + std::to_string(i) + ".";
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
