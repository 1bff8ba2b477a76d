#include "tests/shell/process.h"

namespace kleene {
namespace {

TEST_F(ShellTest, DumpLoadsAgainAsTheSameDatabase) {
  std::filesystem::copy(KLEENE_SOURCE_DIR "/tests/api/durability/version_1.kleene",
                        folder() / "old.kleene");
  const Outcome outcome =
      sh("kleene old.kleene -q -c 'CREATE TABLE bare (); INSERT INTO bare DEFAULT VALUES' "
         "-c '\\dump first.sql' && kleene new.kleene -q -f first.sql -o /dev/null && "
         "kleene new.kleene -q --csv -c '\\dump second.sql' "
         "-c 'SELECT count(*) FROM closure, reached, bare, every_type'");
  EXPECT_EQ(outcome.err, "");
  EXPECT_EQ(outcome.out, "count\n27\n");
  EXPECT_EQ(read("second.sql"), read("first.sql"));
}

}  // namespace
}  // namespace kleene
