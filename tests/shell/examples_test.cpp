// Runs each SQL example by the command in its opening comment.

#include "tests/shell/process.h"

namespace kleene {
namespace {

class Examples : public ShellTest {
 protected:
  std::string run(const std::string& name, const std::string& more_flags = "") const {
    const Outcome outcome =
        sh("cd '" KLEENE_SOURCE_DIR "/examples/" + name +
           "' && eval \"$(sed -n 's/^-- kleene/kleene/p' query.sql) " + more_flags + "\"");
    EXPECT_EQ(outcome.status, 0);
    EXPECT_EQ(outcome.err, "");
    return outcome.out;
  }
};

TEST_F(Examples, OrgChart) {
  EXPECT_EQ(run("org_chart", "--csv"), R"(chain,title,reports
Ada,Director,7
Ada > Bo,Head of engineering,4
Ada > Bo > Di,Team lead,2
Ada > Bo > Di > Ed,Engineer,0
Ada > Bo > Di > Flo,Engineer,0
Ada > Bo > Gus,Designer,0
Ada > Cy,Head of sales,1
Ada > Cy > Hal,Account manager,0
)");
}

TEST_F(Examples, BillOfMaterials) {
  EXPECT_EQ(run("bill_of_materials", "--csv"),
            "part,quantity,cost\ntube,7,66.50\nrim,2,42.00\nspoke,64,22.40\nbearing,4,15.20\n"
            "pad,4,9.00\nbolt,16,1.92\n");
}

TEST_F(Examples, Routes) {
  EXPECT_EQ(run("routes", "--csv"),
            "place,minutes\nharbour,0\nmarket,7\nmill,9\ntower,11\nbeach,20\nquarry,20\n");
}

TEST_F(Examples, Packages) {
  EXPECT_EQ(run("packages"), R"(app
├── log
└── web
    ├── http
    │   ├── log
    │   └── tls
    └── template
        └── markup
            └── template  (cycle)
)");
}

TEST_F(Examples, Permissions) {
  const std::string out = run("permissions");
  EXPECT_THAT(out, testing::StartsWith(R"(Bo joins the backend team:
+ access('bo', 'database')
Bo leaves the frontend team, and loses nothing:
The grant of the wiki moves from everyone to engineering:
- access('everyone', 'wiki')
Why may Ada open the source?
)"));
  EXPECT_THAT(out, testing::HasSubstr("── grants("));
}

}  // namespace
}  // namespace kleene
