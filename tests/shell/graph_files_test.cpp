#include "tests/shell/data_files.h"

namespace kleene {
namespace {

using testing::HasSubstr;

class GraphFiles : public DataFileTest {};

constexpr std::string_view weighted_edges = "column1,column2,column3\n1,2,5\n2,3,7\n";
constexpr std::string_view plain_edges = "column1,column2\n1,2\n2,3\n";

TEST_F(GraphFiles, EachFormatGivesItsEdges) {
  for (const char* data : {
           "%%MatrixMarket matrix coordinate integer general\n%\n\n  3  3  2\n1 2 5\n2\t3 7\n",
           "%%MatrixMarket MATRIX Coordinate Real General\r\n3 3 2\r\n1 2 5.\r\n2 3 7E0\r\n",
           "c roads\nc\np sp 3 2\nc arcs\na 1 2 5\na 2 3 7",
           "% asym posweighted\n% 2 3 3\n1\t2 5\n2\t3 7 \n",
           "% made on a Monday\n1,2,5\n2,3,7\n",
       }) {
    expect_quietly(load(data), weighted_edges);
    expect_quietly(sh("gzip < d | kleene --csv --table t=- -c 'TABLE t'"), weighted_edges);
    EXPECT_EQ(answer("CREATE TABLE e (a int, b int, w float8); COPY e FROM 'd'; TABLE e"),
              "a,b,w\n1,2,5\n2,3,7\n");
  }
  expect_quietly(load("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n"),
                 plain_edges);
  expect_quietly(load("p tw 3 2\n1 2\n2 3\n"), plain_edges);
  write("bare.mtx", "3 3 2\n1 2\n2 3\n");
  expect_quietly(load_file("bare.mtx"), plain_edges);
}

TEST_F(GraphFiles, SaysWhatTheEdgesDoNotShow) {
  for (const auto& [data, notice] : std::vector<std::pair<std::string, std::string>>{
           {"%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n1 2\n2 3\n",
            "one direction"},
           {"%%MatrixMarket matrix coordinate pattern general\n3 3 9\n1 2\n2 3\n", "announces 9"},
           {"p edge 3 2\ne 1 2\ne 2 3\n", "undirected"},
           {"p max 3 2\nn 1 s\nn 3 t\na 1 2\na 2 3\n", "nodes are skipped, first line 2"},
           {"% sym unweighted\n1 2\n2 3\n", "undirected"},
           {"% bip unweighted\n1 2\n2 3\n", "bipartite"}}) {
    const Outcome outcome = load(data);
    EXPECT_EQ(outcome.out, plain_edges);
    EXPECT_THAT(outcome.err, HasSubstr(notice));
  }
}

TEST_F(GraphFiles, CommentsAndEdgesMayBeMany) {
  sh("(seq 30000 | sed 's/^/c line /'; echo p sp 2 50000; seq 50000 | sed 's/.*/a & 1 2/') > d");
  EXPECT_EQ(answer("SELECT count(*), sum(column3) FROM 'd'"), "count,sum\n50000,100000\n");
}

TEST_F(GraphFiles, RefusesWhatIsNoEdge) {
  expect_error(load("%%MatrixMarket matrix array real general\n1 1\n5\n"), "0A000");
  expect_error(load("p cnf 2 1\n1 -2 0\n"), "CNF");
  expect_error(load("p sp 3 2\na 1 2 5\nx 2 3 7\n"), "d:3:1: error 22P04");
  expect_error(load("p sp 3 2\na 1 2 5\na\n"), "d:3:1: error 22P04");
  expect_error(load("1 2 {'w': 1}\n2 3\n"), "d:2:1: error 22P04");
}

TEST_F(GraphFiles, OtherFilesMayStartAlike) {
  expect_quietly(load("% of votes,year\n5,2020\n"), "% of votes,year\n5,2020\n");
  expect_quietly(load("c p\np q\n"), "column1,column2\nc,p\np,q\n");
  expect_quietly(load("1 2 {}\n2 3 {}\n"), "column1,column2,column3\n1,2,{}\n2,3,{}\n");
}

TEST_F(GraphFiles, TheAttributesOfNetworkxBecomeColumns) {
  write("d", R"(# written by hand
1 2 {}
2 a {'weight': 0.5, 'Label': "it's, {x}: \xe9", 'open': True}
3 4 {'open': None, 'weight': np.float64(1e-05), 'via': [1, (2, 3)], 'Label': '7'}
)");
  EXPECT_EQ(answer("SELECT * FROM 'd'", "-q --format jsonl"),
            R"({"column1":1,"column2":"2","weight":null,"label":null,"open":null,"via":null}
{"column1":2,"column2":"a","weight":0.5,"label":"it's, {x}: é","open":true,"via":null}
{"column1":3,"column2":"4","weight":0.00001,"label":"7","open":null,"via":"[1, (2, 3)]"}
)");
  expect_quietly(load("(0, 0) (0, 1) {}\n"), "column1,column2\n\"(0, 0)\",\"(0, 1)\"\n");
  expect_quietly(load("New York,Boston,{'km': 346, 'h': 4}\n"),
                 "column1,column2,km,h\nNew York,Boston,346,4\n");
  EXPECT_EQ(answer("CREATE TABLE e (a text, b text, h int, km int); COPY e FROM 'd'; TABLE e"),
            "a,b,h,km\nNew York,Boston,4,346\n");
}

}  // namespace
}  // namespace kleene
