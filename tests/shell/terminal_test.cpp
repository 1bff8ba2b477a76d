// Drives the real program through a pseudo-terminal of 80 columns.

#include <poll.h>
#include <pty.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>

#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::HasSubstr;
using testing::Not;

class Terminal : public ShellTest {
 protected:
  ~Terminal() override {
    if (child_ <= 0) return;
    kill(child_, SIGKILL);
    finish();
  }

  void start(bool colour = false, const char* pager = "cat") {
    winsize size{.ws_row = 24, .ws_col = 80};
    child_ = forkpty(&terminal_, nullptr, nullptr, &size);
    ASSERT_GE(child_, 0);
    if (child_ == 0) {
      std::filesystem::current_path(folder());
      setenv("HOME", folder().c_str(), 1);
      setenv("TERM", "xterm", 1);
      setenv("NO_COLOR", colour ? "" : "1", 1);
      setenv("PAGER", pager, 1);
      setenv("PSQL_EDITOR", "sed -i s/40/41/", 1);
      unsetenv("PSQL_PAGER");
      unsetenv("KLEENE_HISTORY");
      unsetenv("EDITRC");
      execl(KLEENE_SHELL, "kleene", nullptr);
      _exit(127);
    }
    until(prompt);
  }

  // Returns the exit status.
  int finish() {
    int status = 0;
    waitpid(std::exchange(child_, 0), &status, 0);
    close(terminal_);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  }

  void type(std::string_view keys) const {
    ASSERT_EQ(::write(terminal_, keys.data(), keys.size()), std::ssize(keys));
  }

  // What appears up to and including `text`. The time limit only keeps a failure from hanging.
  std::string until(std::string_view text) {
    while (screen_.find(text) == std::string::npos) {
      std::array<char, 4096> block;
      pollfd wanted{.fd = terminal_, .events = POLLIN};
      const ssize_t count =
          poll(&wanted, 1, 30'000) > 0 ? ::read(terminal_, block.data(), block.size()) : 0;
      if (count <= 0) throw std::runtime_error("never saw " + std::string(text) + ":\n" + screen_);
      screen_.append(block.data(), count);
      std::erase(screen_, '\r');
    }
    const std::string seen = screen_.substr(0, screen_.find(text) + text.size());
    screen_.erase(0, seen.size());
    return seen;
  }

  std::string enter(const std::string& keys) {
    type(keys + "\r");
    until("\n");
    return until(prompt);
  }

  static constexpr std::string_view prompt = "kleene=> ";

 private:
  pid_t child_ = 0;
  int terminal_ = -1;
  std::string screen_;
};

TEST_F(Terminal, ThePromptShowsWhatIsOpen) {
  start();
  for (const auto& [line, next] : {std::pair{"BEGIN;", "kleene=*> "},
                                   {"SELECT", "kleene-*> "},
                                   {"(1 /", "kleene(*> "},
                                   {"'0", "kleene'*> "},
                                   {"');", "kleene=!> "},
                                   {"ROLLBACK;", "kleene=> "}}) {
    type(std::string(line) + "\r");
    EXPECT_THAT(until(next), HasSubstr(line));
  }
  type("\x04");
  EXPECT_EQ(finish(), 0);
}

TEST_F(Terminal, UnderstandsHelpAndExitWithoutABackslash) {
  start();
  EXPECT_THAT(enter("help"), HasSubstr("\\timing"));
  type("exit\r");
  EXPECT_EQ(finish(), 0);
}

TEST_F(Terminal, EditsALine) {
  start();
  EXPECT_THAT(enter("LECT 6 * 8\x7F"
                    "7;\x01SE"),
              HasSubstr(" 42\n"));
}

TEST_F(Terminal, CompletesKeywordsTablesColumnsAndCommands) {
  start();
  enter("CREATE TABLE employee AS SELECT 41 + 1 AS salary, 1 AS salutation;");
  EXPECT_THAT(enter("SELE\tsala\tFROM emp\t;"), HasSubstr(" 42\n"));
  EXPECT_THAT(enter("\\tim\ton"), HasSubstr("Timing is on."));
  type("SELECT sal\t");
  EXPECT_THAT(until("salutation"), HasSubstr("salary"));
}

TEST_F(Terminal, RecallsAndSearchesWholeStatementsOfAnEarlierRun) {
  start();
  enter("SELECT 6 *\r7 AS first;");
  enter("SELECT 9 * 9;");
  type("\\q\r");
  ASSERT_EQ(finish(), 0);
  start();
  EXPECT_THAT(enter("\x1B[A\x1B[A"), HasSubstr(" 81\n"));
  type(
      "\x12"
      "first\r");
  EXPECT_THAT(until("(1 row)"), HasSubstr(" 42\n"));
}

TEST_F(Terminal, CtrlCAbandonsAStatement) {
  start();
  type("SELECT 'unfinished\r");
  until("kleene'> ");
  type("more\x03");
  until(prompt);
  EXPECT_THAT(enter("SELECT 6 * 7;"), HasSubstr(" 42\n"));
}

TEST_F(Terminal, ShowsProgressUntilCtrlCCancels) {
  start();
  type(
      "WITH RECURSIVE spin (n) AS (SELECT 1 UNION ALL SELECT n FROM spin) "
      "SELECT count(*) FROM spin;\r");
  until("spin: round ");
  EXPECT_THAT(until(" MB"), testing::ContainsRegex("rows, [0-9,]+ new"));
  type("\x03");
  EXPECT_THAT(until(prompt), HasSubstr("error 57014"));
  EXPECT_THAT(enter("SELECT 6 * 7;"), HasSubstr(" 42\n"));
}

TEST_F(Terminal, CtrlCDropsTheRestOfTheLine) {
  start();
  type(
      "WITH RECURSIVE spin (n) AS (SELECT 1 UNION ALL SELECT n FROM spin) "
      "SELECT count(*) FROM spin; CREATE TABLE later (a int);\r");
  until("spin: round ");
  type("\x03");
  until(prompt);
  EXPECT_THAT(enter("TABLE later;"), HasSubstr("error 42P01"));
}

TEST_F(Terminal, AShortTableFitsTheWidth) {
  start();
  std::string widest = " 5000 │ ";
  for (int i = 0; i < 34; ++i) widest += "日";
  EXPECT_THAT(enter("SELECT 5000 AS n, repeat('日', 99);"),
              HasSubstr("\n" + widest + "…\n(1 row)"));
  enter("\\x auto");
  EXPECT_THAT(enter("SELECT 1, repeat('x', 99);"), HasSubstr("RECORD 1"));
  EXPECT_THAT(enter("SELECT 1, 2;"), Not(HasSubstr("RECORD 1")));
}

TEST_F(Terminal, NoNumberIsCutShort) {
  start();
  EXPECT_THAT(enter("SELECT repeat('9', 60)::numeric, repeat('x', 99);"),
              HasSubstr(' ' + std::string(60, '9') + " │ xxx"));
  EXPECT_THAT(enter("SELECT repeat('9', 99)::numeric;"), HasSubstr(std::string(99, '9') + '\n'));
  EXPECT_THAT(enter("SELECT repeat('-123456.789e+10, ', 9);"), HasSubstr("e+10, …\n"));
}

TEST_F(Terminal, OnlyLongOutputGoesToThePager) {
  start(false, "sed 's/^/paged:/'");
  EXPECT_THAT(enter("SELECT generate_series(1, 19);"), Not(HasSubstr("paged:")));
  const std::string out = enter("SELECT n, repeat('x', 99) FROM generate_series(1, 200) n;");
  EXPECT_THAT(out, HasSubstr("\npaged: 111 │ " + std::string(99, 'x') + '\n'));
  EXPECT_THAT(out, HasSubstr("\npaged:(200 rows)\n"));
  EXPECT_THAT(enter("SELECT generate_series(1, 30) \\g (format=csv)"), HasSubstr("\npaged:1\n"));
  EXPECT_THAT(enter("SELECT repeat('x', 2000) \\gx"), HasSubstr("paged:"));
  EXPECT_THAT(enter("SELECT 1 \\g (pager=always)"), HasSubstr("paged:"));
  enter("\\pset pager off");
  EXPECT_THAT(enter("SELECT n FROM generate_series(1, 200) n;"), HasSubstr("\n 111\n"));
}

TEST_F(Terminal, QuittingThePagerUndoesNothing) {
  start(false, "head -1");
  enter("CREATE TABLE t (a int);");
  EXPECT_THAT(enter("BEGIN; INSERT INTO t SELECT generate_series(1, 150000) RETURNING a; COMMIT;"),
              HasSubstr("INSERT 0 150000\nCOMMIT\n"));
  EXPECT_THAT(enter("SELECT count(*) FROM t;"), HasSubstr(" 150000\n"));
}

TEST_F(Terminal, AMissingPagerIsAnError) {
  start(false, "./no-such-pager");
  EXPECT_THAT(enter("SELECT generate_series(1, 99);"), HasSubstr("\\pset pager off"));
}

TEST_F(Terminal, CtrlCEndsAWatch) {
  start();
  type("SELECT 6 * 7 \\watch 1000\r");
  until("(1 row)");
  type("\x03");
  EXPECT_THAT(until(prompt), Not(HasSubstr("error")));
}

TEST_F(Terminal, ShowsWhatIsLeftOfAnEditedStatement) {
  start();
  type("SELECT 40 \\e\r");
  until("SELECT 41\nkleene-> ");
  EXPECT_THAT(enter("+ 1;"), HasSubstr(" 42\n"));
}

TEST_F(Terminal, RefusesToConnect) {
  start();
  EXPECT_THAT(enter("\\c other.db"), HasSubstr("0A000"));
}

TEST_F(Terminal, ValuesCannotControlTheTerminal) {
  start();
  for (const char* format : {"table", "csv", "tree"}) {
    enter(std::string("\\format ") + format);
    const std::string out = enter("SELECT chr(27) || '[2J' || chr(155), NULL;");
    EXPECT_THAT(out, HasSubstr("\\x1B[2J\\u009B"));
    EXPECT_THAT(out, Not(HasSubstr("\x1B")));
  }
}

TEST_F(Terminal, UsesColourUnlessToldNotTo) {
  start(true);
  EXPECT_THAT(enter("nope;"), HasSubstr("\x1B[1;31merror"));
}

TEST_F(Terminal, TakesCopyDataAtItsOwnPrompt) {
  start();
  enter("CREATE TABLE t (a int);");
  type("COPY t FROM stdin;\r");
  until(">> ");
  EXPECT_THAT(enter("1\r2\r\\."), HasSubstr("COPY 2"));
}

}  // namespace
}  // namespace kleene
