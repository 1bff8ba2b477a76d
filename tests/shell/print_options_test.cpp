// \pset and its flags. The layouts are psql's, less its padding at the ends of lines.
#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

class Pset : public ShellTest {
 protected:
  std::string printed(const std::string& flags) const {
    return answer("SELECT * FROM (VALUES (1, E'a\\nbb'), (22, NULL)) t (n, word)", flags);
  }
};

TEST_F(Pset, DrawsEachBorder) {
  EXPECT_EQ(printed("-P border=0"), "n  word\n-- ----\n 1 a   +\n   bb\n22 \n(2 rows)\n\n");
  EXPECT_EQ(printed("-P border=2 -P title=Mine -P null=-"), R"(    Mine
+----+------+
| n  | word |
+----+------+
|  1 | a   +|
|    | bb   |
| 22 | -    |
+----+------+
(2 rows)

)");
  EXPECT_THAT(printed("-P border=2 -P linestyle=unicode"), StartsWith("┌────┬──────┐\n│ n  │"));
}

TEST_F(Pset, DrawsEachBorderOfRecords) {
  EXPECT_EQ(printed("-x -P border=2"), R"(+-[ RECORD 1 ]-+
| n    | 1     |
| word | a    +|
|      | bb    |
+-[ RECORD 2 ]-+
| n    | 22    |
| word |       |
+------+-------+

)");
  EXPECT_EQ(printed("-x -P border=0"),
            "* Record 1\nn    1\nword a +\n     bb\n* Record 2\nn    22\nword \n\n");
  EXPECT_EQ(printed("-xt"), "n    | 1\nword | a +\n     | bb\n-----+---\nn    | 22\nword | \n\n");
}

TEST_F(Pset, LeavesOutHeaderAndFooter) {
  EXPECT_EQ(printed("-t -P title=x"), "  1 | a   +\n    | bb\n 22 | \n\n");
  EXPECT_THAT(printed("-P footer=off"), testing::EndsWith("\n 22 | \n\n"));
  EXPECT_EQ(printed("-t --csv"), "1,\"a\nbb\"\n22,\n");
  EXPECT_EQ(answer("SELECT 1 WHERE false", "-At"), "");
}

TEST_F(Pset, PrintsUnalignedValuesBetweenSeparators) {
  EXPECT_EQ(printed("-A"), "n|word\n1|a\nbb\n22|\n(2 rows)\n");
  EXPECT_EQ(printed("-qAtF, --null N"), "1,a\nbb\n22,N\n");
  EXPECT_EQ(printed("-A -F '' -R ';' -P title=T"), "T;nword;1a\nbb;22;(2 rows)\n");
  EXPECT_EQ(printed("-Ax"), "n|1\nword|a\nbb\n\nn|22\nword|\n");
  EXPECT_EQ(sh("kleene -XAtc 'VALUES (1), (2)' -P recordsep_zero | tr '\\0' @").out, "1@2@");
  EXPECT_EQ(answer("\\pset fieldsep ;\n\\pset recordsep '\\r\\x0A'\nVALUES (1, 2), (3, 4)", "-qAt"),
            "1;2\r\n3;4\n");
}

TEST_F(Pset, QuotesCsvForItsSeparator) {
  EXPECT_EQ(answer("SELECT 'a,b', 'c;d'", "--csv -t -P 'csv_fieldsep=;'"), "a,b;\"c;d\"\n");
  EXPECT_EQ(answer("SELECT -1, 2", "--csv -t -P csv_fieldsep=-"), "\"-1\"-2\n");
}

TEST_F(Pset, ExpandsATableThatIsTooWide) {
  EXPECT_THAT(printed("-P expanded=auto -P columns=10"), StartsWith("-[ RECORD 1 ]"));
  EXPECT_THAT(printed("-P expanded=auto -P columns=11"), StartsWith(" n  | word\n"));
  EXPECT_THAT(printed("-P expanded=auto"), StartsWith(" n  | word\n"));
}

TEST_F(Pset, ConfirmsAndListsOptions) {
  EXPECT_EQ(answer("\\x auto\n\\x\n\\a\n\\a\n\\t\n\\t off\n\\pset null x\n\\pset null\n"
                   "\\pset pager\n\\pset format u\n\\C",
                   ""),
            "Expanded display is used automatically.\nExpanded display is off.\n"
            "Output format is unaligned.\nOutput format is aligned.\nTuples only is on.\n"
            "Null display is \"x\".\nNull display is \"x\".\nPager usage is off.\n"
            "Output format is unaligned.\nTitle is unset.\n");
  EXPECT_THAT(answer("\\pset"), HasSubstr("\nrecordsep                '\\n'\n"));
}

TEST_F(Pset, NamesWhatItRefuses) {
  for (const auto& [arguments, named] : {std::pair{"nope", "\"nope\""},
                                         {"numericlocale on", "\"numericlocale\""},
                                         {"format html", "\"html\""},
                                         {"format t", "\"t\""},
                                         {"border wide", "\"wide\""},
                                         {"pager maybe", "\"maybe\""},
                                         {"linestyle old-ascii", "\"old-ascii\""},
                                         {"csv_fieldsep ''", "csv_fieldsep"}}) {
    const Outcome outcome = script(std::string("\\pset ") + arguments);
    EXPECT_EQ(outcome.status, 1) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(named));
  }
  EXPECT_EQ(sh("kleene -P nope=1").status, 2);
}

TEST_F(Pset, UsesNoPagerAwayFromATerminal) {
  EXPECT_EQ(sh("export PSQL_PAGER='echo paged'; kleene -At -P pager=always -c 'SELECT 1'").out,
            "1\n");
}

}  // namespace
}  // namespace kleene
